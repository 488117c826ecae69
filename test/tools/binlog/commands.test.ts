import { expect, test } from "vitest";
import { binlogcat, binlogsel, fileOf, openLog, program } from "../../support/binlog.ts";
import { run, scratch, start } from "../../support/project.ts";

const HOSTILE = fileOf([
  [1.5, 1, '=A1,"é"'],
  [62, 2, Buffer.from("a\x1b[2J\r\n\\\xff\xc2\x9b", "latin1")],
]);
const twoServers = () =>
  scratch({
    "a/1970/1.log": fileOf([
      [10, 1],
      [30, 3],
    ]),
    "b/1970/01/2.bin": fileOf([
      [20, 2],
      [200, 4],
    ]),
  });
const selected = async (line, cwd = twoServers()) =>
  (await binlogsel(["-t%s", ...line.split(" ")], { cwd })).all;

test.each([
  [
    [],
    '1970-01-01T00:00:01.500000+00:00 1 =A1,"é"\n1970-01-01T00:01:02.000000+00:00 2 a\\x1b[2J\\r\\n\\\\\\xff\\u009b\n',
  ],
  [
    ["-nd", "--format=csv"],
    'number,time,n,text\n1,0,1,"\'=A1,""é"""\n2,60.5,2,"a\\x1b[2J\r\n\\\\xff\\u009b"\n',
  ],
  [
    ["-t%s", "--format=ndjson", "--surrogates"],
    '{"time":"1","fields":{"n":1,"text":"=A1,\\"é\\""}}\n{"time":"62","fields":{"n":2,"text":"a\\u001b[2J\\r\\n\\\\\\udcff\\u009b"}}\n',
  ],
])("logged text stays text with %j", async (flags, stdout) => {
  expect(await binlogcat(flags, { input: HOSTILE })).toMatchObject({
    status: 0,
    stdout,
    stderr: "",
  });
});

test("no cell is a formula where CSV is split at a semicolon, a tab or a line end", async () => {
  const texts = ["/a;=1+1;", 'a; "@b', "a\t+1\n-1", "/a;id=1"];
  const cwd = scratch({ "a.log": fileOf(texts.map((text) => [1, 1, text])) });
  const cells = [`"/a;'=1+1;"`, `"a;' ""@b"`, `"a\t'+1\n'-1"`, `"/a;id=1"`];
  const { all } = await binlogcat(["-t-", "--format=csv", "a.log"], { cwd });
  expect(all).toBe(`time,n,text\n${cells.map((cell) => `-,1,${cell}\n`).join("")}`);
});

test.each([
  [[], ["-", "'-1", "'--", "'- ", "'=1", '"\'+,"']],
  [["--no-formula-guard"], ["-", "-1", "--", "- ", "=1", '"+,"']],
])("a lone - is no formula, and CSV with %j has %j", async (flags, cells) => {
  const texts = ["-", "-1", "--", "- ", "=1", "+,"];
  const cwd = scratch({ "a.log": fileOf(texts.map((text) => [1, 1, text])) });
  for (const command of [binlogcat, binlogsel]) {
    const { all } = await command(["-t-", "--format=csv", ...flags, "a.log"], { cwd });
    expect(all).toBe(`time,n,text\n${cells.map((cell) => `-,1,${cell}\n`).join("")}`);
  }
});

test.each([
  [["--jsonb"], "add --format ndjson"],
  [["--format=ndjson", "--no-formula-guard"], "add --format csv"],
])("%j is refused", async (flags, advice) => {
  expect(await binlogcat(flags, { input: HOSTILE })).toMatchObject({
    status: 2,
    stdout: "",
    stderr: expect.stringContaining(advice),
  });
});

test("standard input may be several files, and -v describes each", async () => {
  const { stdout } = await binlogcat(["-vdn"], {
    input: Buffer.concat([fileOf([[1, 7]]), fileOf([[3, 8]])]),
  });
  const description = "# standard input: format LZ24, fields n,text, 1 records of 40 bytes, closed";
  expect(stdout).toBe(`${description}\n1 0.000000 7 x\n${description}\n2 2.000000 8 x\n`);
});

test("a file that cannot be read is named, and the others are printed", async () => {
  const cwd = scratch({ text: "hello", cut: HOSTILE.subarray(0, -1) });
  const { status, stdout, stderr } = await binlogcat(["-t-", "text", "none", "cut"], { cwd });
  expect([status, stdout]).toEqual([1, '- 1 =A1,"é"\n']);
  expect(stderr).toMatch(
    /^binlogcat: text: this is not a binlog file\n.*none: cannot read it.*\n.*cut: the file is cut off after 1 of/,
  );
});

test("a closed pipe ends it quietly", async () => {
  const cwd = scratch({ "a.log": fileOf(Array(20_000).fill([1, 1])) });
  for (const name of ["binlogcat", "binlogsel"]) {
    const script = 'set -o pipefail; "$@" a.log | head -c 4';
    expect(
      await run(["bash", "-c", script, "-", ...program(name)], { cwd, env: { TZ: "UTC" } }),
    ).toMatchObject({ status: 0, all: "1970" });
  }
});

test.each([
  ["-D a -D b -D a", "10 1 x\n20 2 x\n30 3 x\n200 4 x\n"],
  ["-F @20 -T @30", "20 2 x\n30 3 x\n"],
  [
    "-I early -T @20 -I late -F @20 -T @99",
    "early 10 1 x\nearly 20 2 x\nlate 20 2 x\nlate 30 3 x\n",
  ],
  ["-D a -D b -i 1", "20 2 x\n200 4 x\n"],
  ["-p %d.log", "10 1 x\n30 3 x\n"],
  ["-D none", /^binlogsel: cannot read none/],
  ["-F @2 -T @1", /is after the end/],
  ["-t %Q", /unknown conversion %Q/],
  ["--histogram 1m", /^0 3 █{76}\n60 0\n120 0\n180 1 █{25}\n$/],
])("binlogsel %s", async (line, expected) => {
  expect(await selected(line)).toEqual(
    expected instanceof RegExp ? expect.stringMatching(expected) : expected,
  );
});

test("a module gets the records, and -P goes before -L", async () => {
  const modules = scratch({
    "sum.ts":
      "let sum: number = 0; export default async (r) => { sum += r.fields[0]; }; export const finish = () => `${sum}`;",
  });
  const cwd = twoServers();
  const last = scratch({ "sum.js": "export default ({ time }) => console.log(time);" });
  expect((await binlogsel(["-m", "sum", "-L", last, "-P", modules], { cwd })).all).toBe("10\n");
  expect((await binlogsel(["-m", "sum", "-L", last, "-T@20"], { cwd })).all).toBe("10\n20\n");
  expect(await binlogsel(["-m", "sum"], { cwd })).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("no module sum"),
  });
});

test("-f follows across rotations", async () => {
  using log = await openLog("L", "size=120");
  log.write(0);
  const { child, seen, ended } = start([...program("binlogsel"), "-f", "-t-", "-D", log.dir]);
  for (let n = 0; n < 12; n += 2) {
    await seen(new RegExp(`- ${n}\n`));
    log.write(n + 1);
    log.write(n + 2);
  }
  await seen(/- 12\n/);
  child.kill();
  expect((await ended).all).toBe([...Array(13).keys()].map((n) => `- ${n}\n`).join(""));
});
