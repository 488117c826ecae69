import { existsSync } from "node:fs";
import path from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { runTests, varnishtest } from "../../src/index.ts";
import {
  CLI,
  helloProject,
  keptFolder,
  processesWith,
  read,
  remove,
  scratch,
  start,
  vmodkit,
  write,
} from "../support/project.ts";

const directory = keptFolder();
const wrong = read(import.meta.dirname, "../../templates/project/test/vtc/NAME/greet.vtc")
  .replaceAll("{{name}}", "hello")
  .replace(/varnishtest .*/, 'varnishtest "<a> & # b"')
  .replace('"Hello, world"', "Goodbye");
const line = wrong.split("\n").findIndex((text) => text.includes("Goodbye")) + 1;

beforeAll(async () => {
  await helloProject(directory);
  write(directory, {
    "bad/wrong.vtc": wrong,
    "bad/vcl.vtc":
      'varnishtest "t"\nvarnish v1 -vcl { import hello; backend b none; sub vcl_recv { hello.nope(); } }\n',
    "bad/skip.vtc": 'varnishtest "t"\nfeature cmd false\n',
  });
});
afterAll(() => remove(directory));

test("a new project passes at once, from a private folder with a space in its path", async () => {
  const { status, stdout, stderr } = await vmodkit(directory, ["test"]);
  expect([status, stdout]).toEqual([0, "1 passed, 0 failed\n"]);
  expect(stderr).toMatch(
    /^building\.\.\.\n\[1\/1\] pass test\/vtc\/hello\/greet\.vtc: greet\(\) greets/,
  );
});

test("a failure shows its file, line and cause in a few lines, and keeps the whole log", async () => {
  const { status, stdout } = await vmodkit(directory, ["test", "bad"]);
  expect(status).toBe(1);
  expect(stdout).toContain(
    `bad/wrong.vtc:${line}: c1: EXPECT resp.http.Greeting (Hello, world) == "Goodbye" failed`,
  );
  expect(stdout).toMatch(
    /bad\/vcl\.vtc:2: v1: VCL compilation failed[^]*Symbol not found: 'hello\.nope'/,
  );
  expect(stdout).toMatch(/0 passed, 2 failed, 1 skipped\n$/);
  expect(stdout.split("\n").length).toBeLessThan(40);
  expect(read(directory, ".vmodkit/logs/bad/wrong.vtc.log").split("\n").length).toBeGreaterThan(
    100,
  );
});

test("each reporter keeps a title as text", async () => {
  const report = async (format) =>
    (await vmodkit(directory, ["test", "bad", "-f", "WRONG", "--reporter", format])).stdout;
  const [junit, tap, json] = await Promise.all(["junit", "tap", "json"].map(report));
  expect(junit).toMatch(
    /tests="1" failures="1"[^]*&lt;a&gt; &amp; # b[^]*<failure message="c1: EXPECT/,
  );
  expect(tap).toContain("1..1\nnot ok 1 - bad/wrong.vtc: <a> & \\# b\n  ---\n  message:");
  expect(JSON.parse(json)).toMatchObject({
    failed: 1,
    tests: [{ title: "<a> & # b", failure: { line } }],
  });
});

test("macros are defined, and a file is bytes, apart from a BOM and CRLF", async () => {
  const text = `varnishtest "t"
shell -expect "é x" { test -f \${vmod_topsrc}/package.json -a -d \${vmod_topbuild}/vmods && echo \${mine} }
varnish v1 -vcl { import \${vmod_hello}; backend b none; }
`;
  const folder = scratch({
    "a b.vtc": text,
    "bom.vtc": `\ufeff${text.replaceAll("\n", "\r\n")}`,
    "latin.vtc": Buffer.from(
      'varnishtest "t"\nshell -expect e9 { printf é | od -tx1 }\n',
      "latin1",
    ),
  });
  expect((await vmodkit(directory, ["test", folder, "-D", "mine=é x", "-j", "2"])).stdout).toBe(
    "3 passed, 0 failed\n",
  );
  const wide = scratch({ "wide.vtc": Buffer.from(`\ufeff${text}`, "utf16le") });
  expect(await vmodkit(directory, ["test", wide])).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/wide\.vtc:1[^]*save it as UTF-8/),
  });
});

test("finding no test is a failure", async () => {
  await expect(runTests({ directory, targets: ["helo"] })).rejects.toThrow(
    "no tests found for helo",
  );
  await expect(runTests({ directory, filter: "zzz" })).rejects.toThrow('no tests found with "zzz"');
  expect((await vmodkit(scratch(), ["test"])).status).toBe(1);
});

test.each(["timeout", "SIGINT"])("after %s, no process and no folder is left", async (how) => {
  const marker = path.join(scratch(), "marker");
  const folder = scratch({
    "slow.vtc": `varnishtest "t"\nvarnish v1 -vcl { backend b none; } -start\nshell { echo \${tmpdir} >"${marker}" }\ndelay 100\n`,
  });
  const { child, ended } = start(
    [process.execPath, CLI, "test", folder, "--timeout", how === "timeout" ? "8" : "100"],
    { cwd: directory },
  );
  await expect.poll(() => read(marker), { timeout: 60_000 }).toMatch(/\n/);
  const temporary = read(marker).trim();
  if (how === "SIGINT") child.kill("SIGINT");
  expect(await ended).toMatchObject(
    how === "timeout"
      ? { status: 1, stdout: expect.stringContaining("timed out after 8 s") }
      : { status: 130 },
  );
  expect([processesWith(temporary), existsSync(path.dirname(temporary))]).toEqual([[], false]);
});

test("a failure is reported as itself, though the test then runs out of time", async () => {
  const folder = scratch({
    "hangs.vtc": `varnishtest "t"
server s1 {
  rxreq
  delay 0.2
  expect req.url == /other
} -start
client c1 -connect \${s1_sock} { txreq } -start
delay 100
`,
  });
  const { stdout } = await vmodkit(directory, ["test", folder, "--timeout", "3"]);
  expect(stdout).toContain('hangs.vtc:5: s1: EXPECT req.url (/) == "/other" failed');
});

test("varnishtest() runs three fragments, and rejects with the short report", async () => {
  const vcl = "sub vcl_deliver { set resp.http.x = std.toupper(hello.greet(resp.http.name)); }";
  await Promise.all([
    varnishtest({ directory }),
    varnishtest({
      directory,
      vcl,
      server: 'rxreq\ntxresp -hdr "name: you"',
      client: 'txreq\nrxresp\nexpect resp.http.x == "HELLO, YOU"',
    }),
    expect(
      varnishtest({
        directory,
        vcl: "import std;",
        client: "txreq\nrxresp\nexpect resp.status == 404",
      }),
    ).rejects.toThrow(/fragments-\w+\.vtc:\d+: c1: EXPECT resp.status \(200\) == "404" failed/),
  ]);
});

test("varnishtest() gives up on a server that has failed, and waits for one that delays", async () => {
  const [error] = await Promise.all([
    varnishtest({ directory, server: "rxreq\nexpect req.url == /other" }).catch((e) => e),
    varnishtest({ directory, server: "rxreq\ndelay 5.5\ntxresp" }),
  ]);
  expect(error.message).toContain('s1: EXPECT req.url (/) == "/other" failed');
  const log = read(/whole log: (.+)/.exec(error.message)[1]);
  expect(log).toContain("rxhdr|HTTP/1.1 503");
});
