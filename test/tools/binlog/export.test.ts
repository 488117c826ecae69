/** Exports of logs whose fields have changed, as DuckDB reads them. */
import fc from "fast-check";
import { beforeEach, expect, test } from "vitest";
import { Output } from "../../../src/tools/binlog/output.ts";
import { binlogcat, binlogsel, fileOf, filesIn, openLog } from "../../support/binlog.ts";
import { askDuckDb } from "../../support/duckdb.ts";
import { scratch, write } from "../../support/project.ts";

let cwd;
beforeEach(async () => {
  cwd = scratch();
  write(cwd, { "old/a.log": fileOf([[1_700_000_000, 1, Buffer.from('/\xff"', "latin1")]]) });
  using log = await openLog("Z8 S", "fields=text,status", `${cwd}/new`);
  log.write("/new", 404);
});

async function loaded(format, query, ...flags) {
  const args = ["-D", "old", "-D", "new/", "--format", format, ...flags];
  const { status, stdout, stderr } = await binlogsel(args, { cwd });
  expect([status, stderr]).toEqual([0, ""]);
  write(cwd, { [`all.${format}`]: stdout });
  return askDuckDb(cwd, query);
}

const BOTH = [
  { source: "old", n: 1n, text: '/\\xff"', status: null },
  { source: "new/", n: null, text: "/new", status: 404n },
];

test("CSV has one header, with the fields of all files", async () => {
  expect(await loaded("csv", "SELECT * EXCLUDE time FROM 'all.csv'", "--source")).toEqual(BOTH);
  const files = ["old/a.log", `new/${filesIn(`${cwd}/new`)[0]}`, "missing.log"];
  const { stdout } = await binlogcat(["--format", "csv", "-t", "T", ...files], { cwd });
  expect(stdout).toBe('time,n,text,status\nT,1,"/\\xff""",\nT,,/new,404\n');
});

test("NDJSON loads, although a text is not UTF-8", async () => {
  const query = "SELECT source, unnest(fields) FROM 'all.ndjson'";
  expect(await loaded("ndjson", query, "--source")).toEqual(BOTH);
});

test("--fields keeps a file that lacks a field, and refuses a name that all lack", async () => {
  expect(await loaded("csv", "SELECT * EXCLUDE time FROM 'all.csv'", "--fields=status,n")).toEqual([
    { status: null, n: 1n },
    { status: 404n, n: null },
  ]);
  const { status, stderr } = await binlogsel(["old", "new", "--fields=n,statsu"], { cwd });
  expect([status, stderr]).toEqual([2, expect.stringContaining("did you mean status?")]);
});

test("a selection without records has its row of names", async () => {
  const args = ["old", "new", "--format=csv", "--source", "--where=text == ''"];
  expect((await binlogsel(args, { cwd })).stdout).toBe("source,time,n,text,status\n");
});

test.each([
  ["--where=n == '1'", "the field n is a number"],
  ["--where=n == 1 and nope == 1", "no field nope; the fields are n, text, status"],
  ["--top=n,status", "no one file has all of these fields"],
])("%s gets its real cause, although the newest file has no n", async (flag, cause) => {
  const { status, stderr } = await binlogsel(["old", "new", flag], { cwd });
  expect([status, stderr]).toEqual([2, expect.stringContaining(cause)]);
});

test.each([
  [[], "there is no field client"],
  [["-n"], "leave --number out"],
  [["--source"], "leave --source out"],
  [["--top", "text"], "leave --top out"],
])("--format combined with %j is refused", async (flags, cause) => {
  const { status, stderr } = await binlogsel(["old", "--format=combined", ...flags], { cwd });
  expect([status, stderr]).toEqual([2, expect.stringContaining(cause)]);
});

test("the escapes of NCSA's format are those of a plain replacement", () => {
  const byte = fc.oneof({ weight: 9, arbitrary: fc.integer({ min: 32, max: 126 }) }, fc.nat(255));
  const short = { '"': '\\"', "\\": "\\\\", "\t": "\\t" };
  const escape = (found) => short[found] ?? `\\x${Buffer.from(found, "latin1").toString("hex")}`;
  fc.assert(
    fc.property(fc.array(byte, { maxLength: 40, size: "max" }), (numbers) => {
      let printed = "";
      const output = new Output((bytes) => (printed += bytes));
      output.escaped(new DataView(Uint8Array.from(numbers).buffer), 0, numbers.length);
      output.flush();
      const [text] = String.fromCharCode(...numbers).split("\0");
      expect(printed).toBe(text.replace(/["\\]|[^ -~]/g, escape));
    }),
    { numRuns: 2000 },
  );
});
