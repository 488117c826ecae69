import fc from "fast-check";
import { expect, test } from "vitest";
import { serverProgram } from "../../../scripts/databases.ts";
import {
  binlogcat,
  binlogsel,
  fileOf,
  HEADER_SIZE,
  openLog,
  sealHeader,
} from "../../support/binlog.ts";
import { useDatabase } from "../../support/databases.ts";
import { read, ROOT, run } from "../../support/project.ts";

const database = useDatabase("pgsql");
const examples = read(ROOT, "docs/binlog.md");
const COPY_JSON = /"(COPY events .*)"/.exec(examples)[1];
const COPY_CSV = /"(COPY requests .*)"/.exec(examples)[1];

/** Loads `input` with one of the manual's statements, and then runs the query. */
function load(copy, input, query) {
  const { socket, port } = database.server;
  const statements = [
    "CREATE TEMP TABLE events (event jsonb)",
    "CREATE TEMP TABLE requests (time timestamptz, n int, text text)",
    copy,
    query,
  ];
  const psql = [serverProgram("psql"), "-XqAt", `-h${socket}`, `-p${port}`, "-Uadmin", "-dapp"];
  const flags = ["-vON_ERROR_STOP=1", "-vVERBOSITY=sqlstate"];
  return run([...psql, ...flags, ...statements.flatMap((sql) => ["-c", sql])], {
    input,
    env: { PGCLIENTENCODING: "UTF8" },
  });
}

async function loadedFields(ndjson) {
  // In hex, because psql leaves characters such as U+FFFE out of what it prints.
  const all = "jsonb_agg(event->'fields' ORDER BY event->'fields'->'n')::text";
  const query = `SELECT encode(convert_to(${all}, 'UTF8'), 'hex') FROM events`;
  const { stdout, stderr } = await load(COPY_JSON, ndjson, query);
  return stderr || JSON.parse(Buffer.from(stdout.trim(), "hex"));
}

const printed = async (input, ...flags) => (await binlogcat(flags, { input })).stdout;
const bytes = (text) => Buffer.from(text, "latin1");

test("jsonb accepts a string that was cut to fit", async () => {
  using log = await openLog("Z[6]");
  log.write("/café");
  const { stdout } = await binlogsel(["--format=ndjson", log.dir]);
  expect(await loadedFields(stdout)).toEqual([["/caf"]]);
});

test("jsonb accepts bytes that are not UTF-8, unless they are surrogates", async () => {
  const file = fileOf([
    [1, 1, bytes("/caf\xc3")],
    [2, 2, bytes("\xed\xa0\xbd\xed\xb8\x80")],
    [3, 3, 'é😀\x01\x02\n"\\u0000'],
    [4, 4, "a\0b"],
  ]);
  expect(await loadedFields(await printed(file, "--format=ndjson", "--surrogates"))).toContain(
    "22P02",
  );
  expect(await loadedFields(await printed(file, "--format=ndjson", "--jsonb"))).toEqual([
    { n: 1, text: "/caf\\xc3" },
    { n: 2, text: "\\xed\\xa0\\xbd\\xed\\xb8\\x80" },
    { n: 3, text: 'é😀\x01\x02\n"\\u0000' },
    { n: 4, text: "a" },
  ]);
});

test("the name of a field may hold NUL or any other byte", async () => {
  const file = fileOf([[1, 1]]);
  bytes("t\0\xffx").copy(file, file.indexOf("text"));
  sealHeader(file, HEADER_SIZE);
  expect(await loadedFields(await printed(file, "--format=ndjson"))).toEqual([
    { n: 1, "t\\x00\\xffx": "x" },
  ]);
});

test("PostgreSQL gets all the bytes of any string", async () => {
  // Without a backslash in the value, each \xNN stands for one byte.
  const piece = fc.oneof(
    fc.uint8Array({ maxLength: 4 }),
    fc.string({ unit: "binary", maxLength: 1 }).map((text) => Buffer.from(text)),
  );
  const values = fc
    .sample(fc.array(piece, { maxLength: 6 }), 1000)
    .map((pieces) => Buffer.concat(pieces).filter((byte) => byte !== 0 && byte !== 0x5c));
  const file = fileOf(values.map((value, n) => [1, n, value]));
  const loaded = await loadedFields(await printed(file, "--format=ndjson"));
  const restored = ({ text }) =>
    Buffer.from(text)
      .toString("latin1")
      .replace(/\\x(..)/g, (_, digits) => String.fromCharCode(parseInt(digits, 16)));
  expect(loaded.map(restored)).toEqual(values.map((value) => value.toString("latin1")));
});

test("CSV without the formula guard loads as it was logged", async () => {
  const texts = ["-", "-1", '=A1,"é"', "@a\r\n\\b", "\t+"];
  const file = fileOf([...texts, bytes("-\xff")].map((text, n) => [1, n, text]));
  const csv = await printed(file, "--format=csv", "--no-formula-guard");
  const { all } = await load(COPY_CSV, csv, "SELECT jsonb_agg(text ORDER BY n) FROM requests");
  expect(JSON.parse(all)).toEqual([...texts, "-\\xff"]);
});
