import { renameSync, rmSync } from "node:fs";
import { expect, test } from "vitest";
import { connectSql, rowsOf } from "../../support/databases.ts";
import { run, scratch } from "../../support/project.ts";

test("PRAGMA busy_timeout does not lift query_timeout", async () => {
  const params = `database='${scratch()}/a.db'; pool=1; query_timeout=0.2`;
  using holder = await connectSql("sqlite", params);
  using waiter = await connectSql("sqlite", params);
  waiter.rows("PRAGMA busy_timeout = 600000");
  holder.task(({ call }) => {
    rowsOf(call, "BEGIN EXCLUSIVE");
    expect(() => waiter.rows("CREATE TABLE t (n)")).toThrow(/^timed out/);
  });
});

test("the write-ahead log of a replaced file is not applied to the new one", async () => {
  const file = `${scratch()}/a.db`;
  using sql = await connectSql("sqlite", `database='${file}'`);
  sql.rows("PRAGMA journal_mode = WAL");
  sql.rows("CREATE TABLE t AS SELECT 'old'");
  await run(["sqlite3", `${file}.new`, "CREATE TABLE t AS SELECT 'new'"]);
  renameSync(`${file}.new`, file);
  expect(() => sql.rows("SELECT * FROM t")).toThrow("the old file's log would damage it");
  for (const suffix of ["-wal", "-shm"]) rmSync(file + suffix);
  await expect.poll(() => sql.value("SELECT * FROM t"), { timeout: 30_000 }).toBe("new");
});
