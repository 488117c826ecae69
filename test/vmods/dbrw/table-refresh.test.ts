import * as fs from "node:fs";
import { describe, expect, test } from "vitest";
import { csvSource } from "../../../src/tools/dbrw/source.ts";
import { connectSql, useDatabase } from "../../support/databases.ts";
import { scratch } from "../../support/project.ts";
import { sqlite3 } from "../../support/sqlite.ts";
import { loadCsv, loadTable } from "./table-support.ts";

const rowTo = (target) => `from,to\n/a,${target}\n`;

test("a changed file is taken at the next refresh, and an unchanged file is not", async () => {
  using table = await loadCsv(rowTo("/1"));
  fs.writeFileSync(table.file, rowTo("/22"));
  table.advanceClock(30);
  expect(table.ask("/a")).toBe("301 /1");
  expect(table.counters().table_age).toBeGreaterThanOrEqual(29);
  table.advanceClock(32);
  expect(table.ask("/a")).toBe("301 /22");
  table.advanceClock(180);
  expect(table.counters()).toMatchObject({ table_loads: 2, table_errors: 0 });
  expect(table.counters().table_age).toBeLessThan(90);
});

test("a file is not taken while it is being written", async () => {
  using table = await loadCsv(rowTo("/1"), "refresh=100ms");
  fs.writeFileSync(table.file, "from,to\n/a,/2");
  for (let piece = 0; piece < 9; piece++) {
    table.advanceClock(0.2);
    expect(table.ask("/a")).toBe("301 /1");
    fs.appendFileSync(table.file, "2");
  }
  table.advanceClock(1.3);
  expect(table.ask("/a")).toBe("301 /2222222222");
});

test.each([
  ["is empty", (file) => fs.writeFileSync(file, ""), "it is empty"],
  ["is gone", (file) => fs.rmSync(file), "No such file"],
  ["is cut short", (file) => fs.writeFileSync(file, 'from,to\n/a,"/2'), "line 2"],
  ["has only bad rows", (file) => fs.writeFileSync(file, "from,to\na,b"), "each row is bad"],
  ["is too long", (file) => fs.appendFileSync(file, "/b,/c\n/d,/e"), "max_rows (2)"],
])("if the file %s, the last good table stays, and grows old", async (_, damage, cause) => {
  using table = await loadCsv(rowTo("/1"), "refresh=10; max_rows=2");
  damage(table.file);
  table.advanceClock(25);
  expect(table.ask("/a")).toBe("301 /1");
  expect(table.errors().at(-1)).toMatch(/^dbrw.table r keeps its rows: /);
  expect(table.errors().at(-1)).toContain(cause);
  expect(table.counters().table_errors).toBeGreaterThanOrEqual(2);
  expect(table.counters().table_age).toBeGreaterThanOrEqual(24);

  fs.writeFileSync(table.file, "from,to\n");
  table.advanceClock(12);
  expect(table.ask("/a")).toBe("");
  expect(table.counters().table_age).toBeLessThan(12);
});

test("without a table each call is an error, until the source appears", async () => {
  const file = `${scratch()}/late.csv`;
  const { params } = csvSource(file);
  await expect(loadTable("csv", `${params}; required=1`)).rejects.toThrow(/late.csv: No such file/);
  using table = await loadTable("csv", params);
  expect(table.ask("/a")).toBe("error");
  expect(table.counters()).toMatchObject({ errors: 1, table_errors: 1 });
  fs.writeFileSync(file, rowTo("/1"));
  table.advanceClock(3);
  expect(table.ask("/a")).toBe("301 /1");
});

test("VCLs share a table, which a new VCL brings up to date, and which outlives the first", async () => {
  using first = await loadCsv(rowTo("/1"));
  const { params } = csvSource(first.file);
  using second = await loadTable("csv", `refresh=5; ${params}; required=1`);
  expect([second.ask("/a"), second.counters().table_loads]).toEqual(["301 /1", 1]);
  fs.writeFileSync(first.file, rowTo("/22"));
  (await loadTable("csv", params)).dispose();
  expect(first.ask("/a")).toBe("301 /22");
  first.dispose();
  fs.writeFileSync(first.file, rowTo("/333"));
  second.advanceClock(10);
  expect(second.ask("/a")).toBe("301 /333");
});

test.each([
  ["csv", "", "csv needs the parameter file"],
  ["csv", "file=a; pool=2", "unknown parameter pool"],
  ["csv", "file=a; refresh=soon", "refresh must be a time"],
  ["CSV", "file=a", 'only for the type "csv"'],
  ["sqlite", "file=a", "write database= instead of file="],
  ["sqlite", "database=a; cache_ttl=1", "unknown parameter cache_ttl"],
])("the arguments %s and '%s' fail the VCL", async (type, params, cause) => {
  await expect(loadTable(type, params)).rejects.toThrow(cause);
});

test("a query may leave out the host or the flags, and may give very many rows", async () => {
  const file = `${scratch()}/site.db`;
  sqlite3(file, "CREATE TABLE t (a)");
  const load = (query) => loadTable("sqlite", `database='${file}'; required=1`, query);
  using many = await load(`WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n
    WHERE i < 100001) SELECT '/' || i, '/new', 302 FROM n`);
  expect(many.ask("/100001")).toBe("302 /new");
  using hosts = await load("SELECT 'b.test' AS Host, '/a', '/b'");
  expect([hosts.ask("/a"), hosts.ask("/a", "b.test")]).toEqual(["", "301 /b"]);
  await expect(load("SELECT 1")).rejects.toThrow("must give the columns");
});

describe.each(["sqlite", "pgsql", "mysql"])("%s", (type) => {
  const database = useDatabase(type);

  test("only a refresh asks the database, and one that fails changes nothing", async () => {
    using sql = await connectSql(type, database.params);
    sql.rows(
      "CREATE TABLE redirects (id INT, host CHAR(30), source TEXT, target TEXT, flags TEXT)",
    );
    sql.rows(`INSERT INTO redirects VALUES (2, NULL, '/café', '/2', NULL),
      (1, 'b.test', '/café', '/1', 'R=302'), (3, '', '/bad', NULL, '')`);
    using table = await loadTable(type, `${database.params}; refresh=100`);
    expect([table.ask("/caf%C3%A9", "b.test"), table.ask("/café")]).toEqual(["302 /1", "301 /2"]);
    expect(table.errors()).toEqual(["dbrw.table r: row 3 (/bad) is skipped: there is no target"]);
    expect(table.counters()).toMatchObject({ queries: 1, connections: 0 });

    sql.rows("UPDATE redirects SET target = '/3' WHERE id = 2");
    table.advanceClock(210);
    sql.rows("DROP TABLE redirects");
    table.advanceClock(100);
    expect(table.ask("/café")).toBe("301 /3");
    expect(table.counters()).toMatchObject({ queries: 4, table_loads: 2, table_errors: 1 });
  });
});

test("vcl_init gives up on a query that never ends", async () => {
  const endless = `WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n)
    SELECT max(i), 1 FROM n`;
  using table = await loadTable("sqlite", "database=:memory:; query_timeout=100ms", endless);
  expect([table.ask("/a"), table.counters().timeouts]).toEqual(["error", 1]);
});
