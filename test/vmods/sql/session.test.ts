import { existsSync } from "node:fs";
import { beforeAll, describe, expect, test } from "vitest";
import { loadVmod } from "../../../src/index.ts";
import { connectSql, rowsOf, useDatabase } from "../../support/databases.ts";
import { startPgbouncer } from "../../support/pgbouncer.ts";
import { scratch } from "../../support/project.ts";

/** Each is a statement, a query for what it leaves, that answer, and the answer of other tasks. */
const TABLE = ["CREATE TEMPORARY TABLE t AS SELECT '$v' AS a", "SELECT a FROM t", "bob", "shared"];
const CHANGES = {
  sqlite: [
    TABLE,
    ["CREATE VIEW temp.t AS SELECT 'bob' AS a", "SELECT a FROM t", "bob", "shared"],
    ["PRAGMA foreign_keys = ON", "PRAGMA foreign_keys", "1", "0"],
    ["ATTACH '' AS b", "SELECT count(*) FROM pragma_database_list WHERE name = 'b'", "1", "0"],
  ],
  pgsql: [
    TABLE,
    ["SELECT '$v'::text AS a INTO TEMP t", "SELECT a FROM t", "bob", "shared"],
    ["SET application_name = '$v'", "SHOW application_name", "bob", "varnishd"],
    [
      "SELECT set_config('application_name', '$v', false)",
      "SHOW application_name",
      "bob",
      "varnishd",
    ],
    ["DO $$ BEGIN SET application_name = bob; END $$", "SHOW application_name", "bob", "varnishd"],
    ["SELECT pg_advisory_lock(1)", "SELECT count(*) FROM pg_locks WHERE objid = 1", "1", "0"],
  ],
  mysql: [
    TABLE,
    ["SET @user = '$v'", "SELECT @user", "bob", null],
    ["SELECT @user := '$v'", "SELECT @user", "bob", null],
    ["SELECT '$v' INTO @user", "SELECT @user", "bob", null],
    ["CALL remember('$v')", "SELECT @user", "bob", null],
    ["SET time_zone = '+01:00'", "SELECT @@time_zone", "+01:00", "SYSTEM"],
    ["USE information_schema", "SELECT database()", "information_schema", "app"],
    ["SELECT get_lock('a', 1)", "SELECT is_free_lock('a')", "0", "1"],
  ],
};
const SETTING = {
  sqlite: ["PRAGMA cache_size = 77", "PRAGMA cache_size", "77"],
  pgsql: ["SET work_mem = '77MB'", "SHOW work_mem", "77MB"],
  mysql: ["SET div_precision_increment = 7", "SELECT @@div_precision_increment", "7"],
};

describe.each(["sqlite", "pgsql", "mysql"])("%s", (type) => {
  const database = useDatabase(type);
  const connect = (more, init) => connectSql(type, `${database.params}; ${more}`, init);
  beforeAll(async () => {
    using sql = await connect("", ["CREATE TABLE t AS SELECT 'shared' AS a"]);
    if (type !== "mysql") return;
    sql.rows("CREATE PROCEDURE remember(v TEXT) SET @user = v");
    sql.rows(
      "CREATE PROCEDURE find(v TEXT) BEGIN SELECT a INTO @a FROM t WHERE a = v; SELECT @a; END",
    );
  });

  test.each(CHANGES[type])("%s lasts for its task alone", async (change, query, own, others) => {
    using sql = await connect("pool=2");
    sql.task(({ call }) => {
      rowsOf(call, change, { v: "bob" });
      if (!/lock/.test(change)) expect(sql.value(query)).toBe(others);
      expect(rowsOf(call, query)).toEqual([[own]]);
    });
    expect(sql.value(query)).toBe(others);
  });

  test("a setting of vcl_init is on each connection, also after a task's own changes", async () => {
    const [setting, query, value] = SETTING[type];
    using sql = await connect("pool=2", [setting]);
    sql.task(({ call }) => {
      rowsOf(call, TABLE[0], { v: "bob" });
      expect(sql.value(query)).toBe(value);
    });
    expect(sql.value(query)).toBe(value);
    expect(sql.counters()).toMatchObject({ connections: 2, reconnects: 0 });
  });

  test("a function that tells of the connection's last statement needs a transaction", async () => {
    using sql = await connect("");
    const query = `SELECT ${{ sqlite: "last_insert_rowid", pgsql: "lastval", mysql: "LAST_INSERT_ID" }[type]}()`;
    expect(() => sql.rows(query)).toThrow(/another task's statement; use sql.insert_id/);
    const serial = { sqlite: "INTEGER", pgsql: "SERIAL", mysql: "INTEGER AUTO_INCREMENT" }[type];
    sql.rows(`CREATE TABLE keyed (id ${serial} PRIMARY KEY, n INTEGER)`);
    sql.task(({ call }) => {
      rowsOf(call, "BEGIN");
      rowsOf(call, "INSERT INTO keyed (n) VALUES (5)");
      expect(rowsOf(call, query)).toEqual([["1"]]);
    });
  });

  if (type === "mysql") {
    test("a procedure does not find the variable that it set for another task", async () => {
      using sql = await connect("pool=1");
      expect(["shared", "none"].map((v) => sql.value("CALL find('$v')", { v }))).toEqual([
        "shared",
        null,
      ]);
    });
  }

  if (type === "sqlite") return;

  test("a task whose connection is lost does not go on without its settings", async () => {
    using sql = await connect("");
    const suicide = {
      pgsql: "SELECT pg_terminate_backend(pg_backend_pid())",
      mysql: "KILL connection_id()",
    }[type];
    sql.task(({ call }) => {
      rowsOf(call, SETTING[type][0]);
      call.query(0, suicide);
      call.query(0, "SELECT 1");
      expect(() => rowsOf(call, "SELECT 1")).toThrow(/this task's settings .* was lost/);
    });
    expect(sql.value("SELECT 1")).toBe("1");
  });

  test("a request's parameters are data, and cannot choose another server", async () => {
    using sql = await connect("");
    const { login, port } = database.server;
    const opened = (pieces, dbtype = type) =>
      sql.task(({ call }) => call.connect(dbtype, pieces) >= 0 || call.error(-1));
    const withoutDatabase = database.params.replace("database=app", "");
    expect(opened([`${withoutDatabase}; database=`, "app"])).toBe(true);
    expect(opened([`${withoutDatabase}; database=`, "shop;port=1"])).toMatch(/shop;port=1/);
    expect(opened([`${login}; port=`, String(port)])).toBe(true);
    expect(opened([`${login}; port=`, "1"])).toMatch(/^the port is computed, and vcl_init has not/);
    expect(opened(["", database.params])).toMatch(/names are computed/);
    expect(opened("database=a", ["", "sqlite"])).toMatch(/^the type is computed/);
  });

  if (type === "pgsql") {
    test.each([1, 0])("behind a pooler with prepare=%i, a task leaves nothing", async (prepare) => {
      await using pooler = await startPgbouncer(database.server, { default_pool_size: 1 });
      using sql = await connectSql(type, `${pooler.params}; prepare=${prepare}`);
      expect(() => sql.rows("SET work_mem = '77MB'")).toThrow(/pooler.*use SET LOCAL/);
      sql.task(({ call }) => {
        for (const step of [
          "BEGIN",
          "SET LOCAL work_mem = '77MB'",
          "CREATE TEMP TABLE a () ON COMMIT DROP",
        ])
          rowsOf(call, step);
        expect(rowsOf(call, "SHOW work_mem")).toEqual([["77MB"]]);
      });
      expect(sql.value("SHOW work_mem")).not.toBe("77MB");
    });
  }
});

test("a database in memory keeps its rows and vcl_init's tables when a task's own go", async () => {
  const init = ["CREATE TABLE t AS SELECT 'shared' AS a", "CREATE TEMP TABLE kept AS SELECT 1"];
  using sql = await connectSql("sqlite", "database=:memory:", init);
  sql.rows(TABLE[0], { v: "bob" });
  expect(sql.rows("SELECT * FROM t, kept")).toEqual([["shared", "1"]]);
  expect(() => sql.rows("PRAGMA foreign_keys = ON")).toThrow(/run this in vcl_init/);
});

test.each(["sql", "dbrw"])("in %s, a request cannot choose a new file", async (name) => {
  const folder = scratch({ "known.db": "" });
  const open = (call, file) => {
    const params = [`database='${folder}/`, file, "'"];
    if (name === "dbrw") return call.config("sqlite", params, "SELECT 1");
    if (call.connect("sqlite", params) < 0) throw new Error(call.error(-1));
  };
  using module = await loadVmod(name, { init: ({ call }) => open(call, "known.db") });
  module.task(({ call }) => open(call, "known.db"));
  expect(() => module.task(({ call }) => open(call, "new.db"))).toThrow(/database is computed/);
  expect(existsSync(`${folder}/new.db`)).toBe(false);
});
