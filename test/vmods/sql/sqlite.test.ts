import { chmodSync } from "node:fs";
import { expect, test } from "vitest";
import { connectSql, rowsOf } from "../../support/databases.ts";
import { scratch } from "../../support/project.ts";
import { build, sqlite3, withoutPrivileges } from "../../support/sqlite.ts";

test("PRAGMA busy_timeout does not lift query_timeout", async () => {
  const params = `database='${scratch()}/a.db'; pool=1; query_timeout=0.2`;
  using holder = await connectSql("sqlite", params);
  using waiter = await connectSql("sqlite", params, ["PRAGMA busy_timeout = 600000"]);
  holder.task(({ call }) => {
    rowsOf(call, "BEGIN EXCLUSIVE");
    expect(() => waiter.rows("CREATE TABLE t (n)")).toThrow(/^timed out/);
  });
});

test("a write does not cost a connection its temporary tables and settings", async () => {
  const file = build(`${scratch()}/a.db`, "old");
  using sql = await connectSql("sqlite", `database='${file}'; pool=1`, [
    "PRAGMA foreign_keys = ON",
    "CREATE TEMP TABLE mine AS SELECT 7",
  ]);
  sql.rows("DELETE FROM t WHERE id > 2");
  sqlite3(file, "DELETE FROM t WHERE id > 1");
  expect(sql.rows("SELECT *, (SELECT count(*) FROM t) FROM mine")).toEqual([["7", "1"]]);
  expect(sql.value("PRAGMA foreign_keys")).toBe("1");
});

test.each(["vfs=unix-excl", "vfs=unix-none#a", "cache=shared", "mode=rwc&vfs=unix&psow=0"])(
  "a URI with %s can be written, attached to and vacuumed",
  async (parameters) => {
    const folder = scratch();
    using sql = await connectSql("sqlite", `database='file:${folder}/a.db?${parameters}'; pool=1`, [
      `ATTACH '${build(`${folder}/b.db`, "b")}' AS b`,
    ]);
    sql.rows("PRAGMA main.journal_mode = WAL");
    sql.rows("CREATE TABLE copy AS SELECT * FROM b.t");
    sql.rows("VACUUM");
    sql.dispose();
    expect(sqlite3(`${folder}/a.db`, "SELECT count(*) FROM copy")).toBe("2000");
  },
);

test.each([
  ["wal", "SELECT * FROM t", /cannot write to the folder .*WAL mode.*journal_mode=DELETE.*, run: /],
  ["delete", "DELETE FROM t", /cannot write to the folder .*needs a journal.*, run: /],
])("in %s mode, a folder that cannot be written is named", async (mode, query, message) => {
  const folder = scratch();
  const file = build(`${folder}/a.db`, "old", { mode });
  using sql = await connectSql("sqlite", "database=:memory:");
  chmodSync(file, 0o666);
  chmodSync(folder, 0o555);
  const error = withoutPrivileges(() =>
    sql.task(({ call }) => {
      const descriptor = call.connect("sqlite", `database='${file}'`);
      if (descriptor >= 0) call.query(descriptor, query);
      return call.error(descriptor);
    }),
  );
  chmodSync(folder, 0o700);
  expect(error).toMatch(message);
});
