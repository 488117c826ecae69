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
    fs.appendFileSync(table.file, piece < 8 ? "2" : "2\n");
  }
  table.advanceClock(1.3);
  expect(table.ask("/a")).toBe("301 /2222222222");
});

test("a file that is changed in place waits for its writer and for its last line end", async () => {
  using table = await loadCsv(rowTo("/1"), "refresh=1");
  const upload = fs.openSync(table.file, "w");
  const answerAfter = (change) => {
    change();
    table.advanceClock(5);
    return table.ask("/a");
  };
  expect(answerAfter(() => fs.writeSync(upload, `${rowTo("/2")}/b,https://shop.example.co`))).toBe(
    "301 /1",
  );
  expect(table.errors().at(-1)).toContain("is being written");
  expect(answerAfter(() => fs.closeSync(upload))).toBe("301 /1");
  expect(table.errors().at(-1)).toContain("has lost its last line end");
  expect(answerAfter(() => fs.appendFileSync(table.file, "m/b\n"))).toBe("301 /2");

  fs.writeFileSync(`${table.file}.new`, "/a,/3");
  expect(answerAfter(() => fs.renameSync(`${table.file}.new`, table.file))).toBe("301 /3");
  answerAfter(() => fs.writeFileSync(table.file, rowTo("/4")));
  fs.writeFileSync(table.file, "/a,/5");
  (await loadTable("csv", csvSource(table.file).params)).dispose();
  expect(table.ask("/a")).toBe("301 /5");
});

test("only a reload takes a table without rows", async () => {
  using table = await loadCsv(rowTo("/1"));
  fs.writeFileSync(table.file, "from,to\n");
  table.advanceClock(70);
  expect([table.ask("/a"), table.errors()]).toEqual([
    "301 /1",
    [expect.stringContaining("reload the VCL")],
  ]);
  expect(table.counters()).toMatchObject({ table_errors: 1, table_rows: 1 });
  (await loadTable("csv", csvSource(table.file).params)).dispose();
  expect([table.ask("/a"), table.counters().table_rows]).toEqual(["", 0]);
});

test.each([
  ["/admin,,403,", "/admin,,4O3,"],
  ["/admin,,403,", "admin,,403,"],
  ["/admin,,403,", "/admin,,403,,NC"],
  ["^/adm(in),,403,regex", "^/adm(in,,403,regex"],
  ["^/adm,,403,regex", "^/adm,,403,regx"],
])("when %s becomes %s, it keeps its answer until it is removed", async (good, bad) => {
  const header = "source,target,status,flags\n";
  using table = await loadCsv(`${header}${good}\n/a,/1\n/gone,/1\n`, "refresh=1");
  const answersWith = (rows) => {
    fs.writeFileSync(table.file, header + rows);
    table.advanceClock(3);
    return ["/admin", "/a", "/gone"].map((url) => table.ask(url));
  };
  expect(answersWith(`${bad}\n/a,/2\n/new,\n`)).toEqual(["403 -", "301 /2", ""]);
  expect(table.errors()).toContainEqual(
    expect.stringMatching(/line 2 .* keeps its last good answer/),
  );
  expect(table.counters()).toMatchObject({ kept_rows: 1, bad_rows: 2 });
  expect(answersWith(`/a,/3\n${bad}\n`)).toEqual(["403 -", "301 /3", ""]);
  expect(answersWith("/a,/4\n")).toEqual(["", "301 /4", ""]);
});

test.each([
  ["is empty", (file) => fs.writeFileSync(file, ""), "it is empty"],
  ["is gone", (file) => fs.rmSync(file), "No such file"],
  ["is cut short", (file) => fs.writeFileSync(file, 'from,to\n/a,"/2\n'), "line 2"],
  ["has only bad rows", (file) => fs.writeFileSync(file, "from,to\na,b\n"), "each row is bad"],
  ["is too long", (file) => fs.appendFileSync(file, "/b,/c\n/d,/e\n"), "max_rows (2)"],
])("if the file %s, the last good table stays, and grows old", async (_, damage, cause) => {
  using table = await loadCsv(rowTo("/1"), "refresh=10; max_rows=2");
  damage(table.file);
  table.advanceClock(25);
  expect(table.ask("/a")).toBe("301 /1");
  expect(table.errors().at(-1)).toMatch(/^dbrw.table r keeps its rows: /);
  expect(table.errors().at(-1)).toContain(cause);
  expect(table.counters().table_errors).toBeGreaterThanOrEqual(2);
  expect(table.counters().table_age).toBeGreaterThanOrEqual(24);

  fs.writeFileSync(table.file, rowTo("/2"));
  table.advanceClock(12);
  expect(table.ask("/a")).toBe("301 /2");
  expect(table.counters().table_age).toBeLessThan(12);
});

test("without a table each call is an error, until the source appears", async () => {
  const file = `${scratch()}/late.csv`;
  const { params } = csvSource(file);
  await expect(loadTable("csv", params)).rejects.toThrow(/late.csv: No such file/);
  using table = await loadTable("csv", `${params}; required=0`);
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
  ["csv", "file=a; loose=all", "loose takes slash, case and query"],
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

  test("the default query reads the status, and one that is rejected refuses the VCL", async () => {
    await expect(
      loadTable(type, database.params, "SELECT sourse, target FROM nowhere"),
    ).rejects.toThrow(/nowhere/);
    using sql = await connectSql(type, database.params, [
      "CREATE TABLE redirects (id INT, source TEXT, target TEXT, status INT, enabled BOOLEAN)",
      "INSERT INTO redirects VALUES (1, '/a', '/b', 302, true), (2, '/c', '/d', NULL, false)",
    ]);
    using table = await loadTable(type, database.params);
    sql.rows("DELETE FROM redirects");
    table.advanceClock(70);
    expect([table.ask("/a"), table.ask("/c"), table.counters().table_errors]).toEqual([
      "302 /b",
      "",
      1,
    ]);
  });
});

test("vcl_init gives up on a query that never ends", async () => {
  const endless = `WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n)
    SELECT max(i), 1 FROM n`;
  using table = await loadTable("sqlite", "database=:memory:; query_timeout=100ms", endless);
  expect([table.ask("/a"), table.counters().timeouts]).toEqual(["error", 1]);
});
