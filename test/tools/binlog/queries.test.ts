import * as fs from "node:fs";
import { expect, test, vi } from "vitest";
import { binlogcat, binlogsel, fileOf, openLog, program } from "../../support/binlog.ts";
import { run, scratch, start } from "../../support/project.ts";

const REQUESTS = fileOf([
  [1, 200, "/"],
  [2, 500, "/api/a"],
  [3, 503, "=b\n"],
  [4, 503, "/api/a"],
]);
const QUESTION = ["--where", 'n >= 500 and text ~ "^/api"', "--fields", "text,n"];
const bar = (length) => "█".repeat(length).padEnd(20);

test.each([
  [QUESTION, "2 /api/a 500\n4 /api/a 503\n"],
  [[...QUESTION, "--format=csv", "--where=n>500", "-n"], "number,time,text,n\n1,4,/api/a,503\n"],
  [["--where=n<500", "--fields=text", "--format=ndjson"], '{"time":"1","fields":{"text":"/"}}\n'],
  [["--top=text"], `2 ${bar(20)} /api/a\n1 ${bar(10)} /\n1 ${bar(10)} =b\\n\n`],
  [
    ["--top=n", "--limit=1"],
    `2 ${bar(20)} 503\n(other values: 2, their records: 2; --limit shows more)\n`,
  ],
  [
    ["--top=text,n", "--where=n>500", "--format=csv"],
    `count,text,n\n1,"'=b\n",503\n1,/api/a,503\n`,
  ],
  [["--top=n", "--limit=1", "--format=ndjson"], '{"rank":1,"count":2,"fields":{"n":503}}\n'],
])("both commands answer %j from a file that gzip has compressed", async (flags, all) => {
  const cwd = scratch({ "a.log": REQUESTS });
  await run(["gzip", "a.log"], { cwd });
  for (const command of [binlogcat, binlogsel])
    expect(await command(["-t%s", ...flags, "a.log.gz"], { cwd })).toMatchObject({
      status: 0,
      all,
    });
});

test.each([
  ["--where=n>500 --histogram=1d", /^0 2 █+\n$/],
  ["--top=n --format=csv -I a -T@1 -I b -F@3", /^tag,count,n\na,1,200\nb,2,503\n$/],
  ["--where=n<500 --fields=text -m show", /^text=\/\n$/],
  ["--top=n --fields=n", /cannot be used with/],
  ["--fields=n,n", /Give each name once/],
  ["--limit=3", /only for --top/],
])("binlogsel %s", async (line, expected) => {
  const show = "export default ({ names, fields }) => `${names}=${fields}`;";
  const cwd = scratch({ "a.log": REQUESTS, "show.mjs": show });
  expect((await binlogsel(["-t%s", ...line.split(" ")], { cwd })).all).toMatch(expected);
});

test("a mistyped name gets the list of names, also where no record would be read", async () => {
  const cwd = scratch({ "a.log": REQUESTS });
  for (const result of [
    await binlogcat(["--fields=url"], { input: REQUESTS }),
    await binlogsel(["--top=url", "--format=csv", "-f", "-F", "now"], { cwd }),
  ]) {
    expect(result).toMatchObject({ status: 2, stdout: "" });
    expect(result.stderr).toMatch(/^binlog...: there is no field url; the fields are n, text\n$/);
  }
});

test("files that lack a field are named and left out, and a field without a name has a number", async () => {
  const cwd = scratch({ "b.log": REQUESTS });
  {
    using log = await openLog("L L", "", `${cwd}/a`);
    log.write(7, 8);
  }
  expect(await binlogsel(["-t-", "--where=field2 > 0", "--fields=field2"], { cwd })).toMatchObject({
    status: 1,
    stdout: "- 8\n",
    stderr: expect.stringMatching(
      /^binlogsel: b.log: .* left out: there is no field field2; .*\n$/,
    ),
  });
});

test.each([
  [["--fields=url"], /- \/a\n/, /- \/b\n- \/b\n/],
  [["--top=url"], /1 █+ \/a\n/, /\n2 █+ \/b\n1 █+ +\/a\n/],
  [["--top=url", "--format=csv"], /count,url\n1,\/a\n/, /count,url\n2,\/b\n1,\/a\n/],
])("-f goes with --where and %j", async (flags, first, then) => {
  using log = await openLog("S Z8", "fields=status,url");
  log.write(500, "/a");
  const line = [...program("binlogsel"), "-ft-", "--where=status>=500", ...flags, log.dir];
  const { child, seen, ended } = start(line);
  await seen(first);
  for (const status of [500, 200, 503]) log.write(status, status === 200 ? "/fine" : "/b");
  await seen(then);
  child.kill();
  expect((await ended).all).not.toContain("/fine");
});

test("a long scan shows progress on a terminal, and erases it before the result", async () => {
  const cwd = scratch();
  await run(["mkfifo", "pipe"], { cwd });
  const [NODE, CAT] = program("binlogcat");
  const line = '"$NODE" "$CAT" --top=n --limit=1 pipe';
  const terminal = start(["script", "-qec", line, "/dev/null"], {
    cwd,
    env: { TERM: "xterm", NODE, CAT },
  });
  let screen = "";
  terminal.child.stdout.on("data", (text) => (screen += text));
  const pipe = await fs.promises.open(`${cwd}/pipe`, "w");
  await vi.waitFor(
    async () => {
      await pipe.write(REQUESTS);
      expect(screen).toMatch(/binlogcat: [\d,]+ records read\r/);
    },
    { timeout: 60_000 },
  );
  await pipe.close();
  const { status, stdout } = await terminal.ended;
  expect(status).toBe(0);
  expect(stdout.split("\r\x1b[K").at(-1)).toMatch(/^\d+ █+ 503\r\n/);
});
