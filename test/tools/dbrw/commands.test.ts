import { expect, test } from "vitest";
import { findProblems } from "../../../src/tools/dbrw/inspect.ts";
import { csvSource } from "../../../src/tools/dbrw/source.ts";
import { runDbrw as dbrw } from "../../support/dbrw-command.ts";
import { scratch } from "../../support/project.ts";
import { sqlite3 } from "../../support/sqlite.ts";

const HEADER = "source,target,flags,host\n";

test.each([
  ["/a,/b\n/a?x,/c,,b.test\n/a,/d", ["3 unreachable", "4 duplicate"]],
  ["/a?x,/c\n/a?,/d\n/a,/b,,b.test\n/a,/e\n/A,/f,NC", []],
  ["/café,/b\n/CAF%c3%a9,/b,NC\n/caf%C3%A9,/c", ["4 duplicate"]],
  ["/a,/b\n/b,/c\n/c,/a", ["2 loop"]],
  ["/a,https://b.test/b\n/b,https://c.test/a,,b.test", ["2 loop"]],
  ["/a,/a?x", ["2 loop"]],
  ["/a,/b\n/b,/c\n/d,/gone\n/gone,,G", ["2 chain", "4 chain"]],
  ["/a,/b,,a.test\n/b,/a,,b.test\n/c,/keep\n/keep,-", []],
  ["/a,/a", ["2 unreachable"]],
  ["/a,\n^/(,/b,regex", ["2 bad", "3 bad"]],
  ["^/a/,/b,regex\n/a/x,/c\n^/a/(\\d+)$,/d,regex", ["3 unreachable", "4 unreachable"]],
  ["^/a/\\d$,/b,regex\n^/a/\\d+$,/c,regex\n^/(a/1|z)$,/d,regex", []],
  ["^/a$,/b,regex\n^/a$,/c,regex", ["3 duplicate"]],
  ["^a/(.*),/b,regex", ["2 unreachable"]],
  ["^/docs/(.*),/docs/v2/$1,regex", ["2 loop"]],
  ["^/a/(.*),/b/$1,regex\n^/b/(.+),/a/$1,regex", ["2 loop"]],
  ["^/(.*)/$,/$1,regex", []],
  ["^/old(.*),https://b.test$1,regex,a.test", []],
  ["/a/*,/b\n^/c/.*,/b,regex\n/d?x=*,/b\n/e*,", ["2 suspect", "5 bad"]],
  ["^/(doc|docs),/b/$1,regex\n^/x/(?:a|c|a(b)),/b,regex", ["2 suspect", "3 suspect"]],
  ["^/(docs|doc),/b/$1,regex\n^/x/(a|ab),/b,posix\n^/y/(a|ab),/b,perl\n^/z/[a|ab],/b,regex", []],
  ['^/(Doc|docs),/b,regex\n^/x/(Doc|docs),/b,"regex,NC"', ["3 suspect"]],
  ["^/a/\\<b,/b,regex\n^/c/\\<b,/b,posix\n^/d/\\\\<b,/b,regex", ["2 suspect"]],
  ["/a,htps://b.test/\n/c,HTTPS://b.test/\n/d,mailto:a@b.test", ["2 suspect"]],
  ['^/(.*),https://b.test/$1,regex,a.test\n^/.*,,"regex,F"', ["2 chain", "3 suspect"]],
  ["/a,/z,310\n/b,/z,200\n/c,/z,304\n/d,/z,308\n/e,,404", ["2 suspect", "3 suspect", "4 suspect"]],
])("check finds in %j: %j", async (rows, expected) => {
  const findings = await findProblems(csvSource(`${scratch({ csv: HEADER + rows })}/csv`));
  expect(findings.map(({ place, kind }) => `${place} ${kind}`)).toEqual(expected);
});

test("check and try refuse a file that is not UTF-8, until its encoding is named", async () => {
  const folder = scratch({ "a.csv": Buffer.from("/old,/\xed\xee", "latin1") });
  for (const command of [
    ["check", "a.csv"],
    ["try", "a.csv", "/old"],
  ]) {
    expect(await dbrw(folder, ...command)).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/a\.csv: line 1 .*save it as UTF-8.*--encoding windows-1252/),
    });
    expect((await dbrw(folder, ...command, "--encoding", "windows-1251")).status).toBe(0);
  }
  const { stdout } = await dbrw(folder, "try", "--encoding", "windows-1251", "a.csv", "/old");
  expect(stdout).toContain(`301 ${encodeURI("/но")} `);
});

test("check names each row, and fails only for a bad row or a loop", async () => {
  const folder = scratch({
    "a's; b.csv": "/a,/b\n/b,/c\n",
    "broken.csv": `${HEADER}/a,/b\n/b,/a\n/c\x1b[2J,/d\n`,
  });
  expect(await dbrw(folder, "check", "a's; b.csv")).toMatchObject({
    status: 0,
    stdout: "line 1 (/a -> /b): chain: /a (line 1) -> /b (line 2) -> /c\n",
  });
  const { status, stdout } = await dbrw(folder, "check", "broken.csv", "--json");
  expect([status, JSON.parse(stdout)]).toEqual([
    1,
    {
      ok: false,
      findings: [
        { kind: "loop", place: 2, text: "/a -> /b", message: "/a (line 2) -> /b (line 3) -> /a" },
        { kind: "bad", place: 4, text: "/c [2J -> /d", message: expect.stringMatching(/control/) },
      ],
    },
  ]);
});

test("check warns of likely mistakes, and names the ignored columns once", async () => {
  const header = "from;to;Typ;code;Webseite\n";
  const folder = scratch({ csv: `Title\n${header}/a.b/*;htps://b.test/;x;310;y\n${header}` });
  const { status, stdout, stderr } = await dbrw(folder, "check", "csv");
  expect(stdout.trimEnd().split("\n")).toEqual([
    expect.stringMatching(/^line 2 \(Typ, Webseite\): ignored columns: /),
    expect.stringContaining("write the source as ^/a\\.b/(.*)$ with the flag regex"),
    expect.stringMatching(/^line 3 .*: likely mistake: .* scheme htps;/),
    expect.stringContaining("the status 310 is not a redirect"),
  ]);
  expect([status, stderr]).toEqual([0, expect.stringContaining("errors: 0, warnings: 4")]);
});

test("try prints the status, the target and the row, also from a database", async () => {
  const folder = scratch({ csv: `${HEADER}^/a/(\\d+),/b/$1,"regex,302",b.test\n/keep,-\n` });
  const urls = ["https://B.test:8443/a/1?x#top", "/a/1", "/keep"];
  expect((await dbrw(folder, "try", "csv", ...urls)).stdout.split("\n")).toEqual([
    "https://B.test:8443/a/1?x#top  302 /b/1?x  line 2 (b.test ^/a/(\\d+) -> /b/$1)",
    "/a/1  no match",
    "/keep  no redirect  line 3 (/keep -> -)",
    "",
  ]);
  sqlite3(
    `${folder}/site.db`,
    "CREATE TABLE redirects AS SELECT 1 id, '' host, '/a' source, '' target, 'G' flags",
  );
  const source = ["--type", "sqlite", "--params", "database=site.db"];
  expect(JSON.parse((await dbrw(folder, "try", ...source, "--json", "/a")).stdout)).toEqual([
    { url: "/a", status: 410, target: "-", row: 1, text: "/a" },
  ]);
});

test("try names a bad row that was meant for the URL, and takes --loose", async () => {
  const folder = scratch({ csv: "source,target,status\n/a,/b,n/a\n/c,/d" });
  expect((await dbrw(folder, "try", "csv", "--loose", "slash,case", "/a", "/C/")).stdout).toBe(
    '/a  no match; line 2 (/a -> /b) is skipped as a bad row: unknown flag "n/a"\n' +
      "/C/  301 /d  line 3 (/c -> /d)\n",
  );
});

test.each([
  [["check"], 2, "name a CSV file"],
  [["check", "--type", "sqlite"], 2, "--type needs --params"],
  [["try", "r.csv"], 2, "at least one URL"],
  [["try", "r.csv", "a.test/a"], 2, '"a.test/a" is not a URL'],
  [["check", "r.csv"], 1, "dbrw: cannot read the CSV file r.csv: No such file"],
])("dbrw %j exits with %i", async (args, status, message) => {
  const result = await dbrw(scratch(), ...args);
  expect([result.status, result.stderr]).toEqual([status, expect.stringContaining(message)]);
});
