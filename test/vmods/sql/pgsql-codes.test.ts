import { mkdirSync, symlinkSync } from "node:fs";
import { afterAll, beforeAll, describe, expect, test, vi } from "vitest";
import { loadVmod } from "../../../src/index.ts";
import { connectSql, rowsOf, useDatabase } from "../../support/databases.ts";

/** The name of a locale chooses the messages, so any UTF-8 locale serves under a German name. */
async function restartInGerman(server) {
  const locales = `${server.folder}/locales`;
  mkdirSync(locales);
  symlinkSync("/usr/lib/locale/C.utf8", `${locales}/de_DE.UTF-8`);
  vi.stubEnv("LOCPATH", locales);
  vi.stubEnv("LANGUAGE", "");
  await server.stop();
  await server.start("--lc_messages=de_DE.UTF-8");
}

describe.each([
  ["English", /division by zero/],
  ["German", /Division durch Null/],
])("pgsql with messages in %s", (language, divisionByZero) => {
  // conda-forge builds PostgreSQL without translations, so the German server is the system's.
  if (language === "German") beforeAll(() => void vi.stubEnv("VMODKIT_TEST_PGSQL", ""));
  afterAll(() => void vi.unstubAllEnvs());
  const database = useDatabase("pgsql");

  beforeAll(async () => {
    if (language === "German") await restartInGerman(database.server);
    using sql = await connectSql("pgsql", database.params);
    expect(() => sql.rows("SELECT 1/0"), "the server's language").toThrow(divisionByZero);
    sql.rows(`CREATE TABLE t AS SELECT id, '00' || id AS code, date '2026-01-01' + id AS day
      FROM generate_series(1, 5) id`);
  });

  describe.each([1, 0])("and prepare=%i", (prepare) => {
    const params = () => `${database.params}; prepare=${prepare}`;
    const rules = (query, all = params()) =>
      loadVmod("dbrw", {
        init: ({ call }) => call.config("pgsql", all, query),
      });
    /** The result of dbrw, or "error". */
    const rewrite = (dbrw, v) => {
      const { errors } = dbrw.counters();
      const result = dbrw.call.rewrite(["v=", v]);
      return dbrw.counters().errors > errors ? "error" : result;
    };
    let sql;
    const drops = ["DROP TABLE IF EXISTS changing, keyed, denied", "DROP SEQUENCE IF EXISTS runs"];
    beforeAll(async () => void (sql = await connectSql("pgsql", params(), drops)));
    afterAll(() => sql.dispose());

    test.each([
      ["id > $a", { a: "1.5" }, "4"],
      ["id < $a", { a: "99999999999" }, "5"],
      ["code = $a AND id > $b", { a: "003", b: "1.5" }, "1"],
      [
        "id > $a AND code <> $b AND id < $c AND id <> $d",
        { a: "1.5", b: "002", c: "4.5", d: "3" },
        "1",
      ],
    ])("a number that does not fit the column is compared as it is: %s", (where, values, count) => {
      for (let round = 0; round < 2; round++)
        expect(sql.value(`SELECT count(*) FROM t WHERE ${where}`, values)).toBe(count);
    });

    test.each([
      ["id = $v", "2", ["word", "", "1.5", "99999999999"]],
      ["id = '$v'", "2", ["word", "1.5", "99999999999"]],
      ["day = '$v'", "2026-01-03", ["word", "2026-02-30"]],
      ["id > ${low:-1.5} AND day = '$v'", "2026-01-03", ["word"]],
    ])(
      "dbrw finds no match for a value that the column cannot hold: %s",
      async (where, good, bad) => {
        using dbrw = await rules(`SELECT '/' || id FROM t WHERE ${where}`);
        expect([...bad, good, ...bad].map((v) => rewrite(dbrw, v))).toEqual([
          ...bad.map(() => ""),
          "/2",
          ...bad.map(() => ""),
        ]);
      },
    );

    test.each([
      "SELECT '/' || id FROM t WHERE id = $v AND (code || 'x')::int = 1",
      "SELECT '/' || id FROM t WHERE id = $v AND (code || 'x')::date = day",
      "SELECT '/' || id FROM t WHERE id = $v AND id = 'word'",
      "SELECT '/' || 1 / (id - 2) FROM t WHERE id = $v",
    ])("dbrw reports an error that is not the value's fault: %s", async (query) => {
      using dbrw = await rules(query);
      expect([rewrite(dbrw, "2"), rewrite(dbrw, "2")]).toEqual(["error", "error"]);
    });

    test("in a Latin-1 database, an emoji is no match as a value, and an error in the query", async () => {
      const name = `latin${prepare}`;
      await database.server.admin(`CREATE DATABASE ${name} TEMPLATE template0 ENCODING LATIN1`);
      const latin = params().replace("database=app", `database=${name}`);
      using sound = await rules("SELECT '/found' WHERE '$v' = 'é'", latin);
      expect([rewrite(sound, "😀"), rewrite(sound, "é")]).toEqual(["", "/found"]);
      using faulty = await rules("SELECT '/found' WHERE '$v' = '😀'", latin);
      expect(rewrite(faulty, "é")).toBe("error");
    });

    test("a statement that fails as it runs, just as a refused value does, is not sent again", () => {
      sql.rows("CREATE SEQUENCE runs");
      const query = "SELECT (nextval('runs') || '.5')::int FROM t WHERE id = $v";
      for (const runs of ["1", "2"]) {
        expect(() => sql.rows(query, { v: "1" })).toThrow(/\.5/);
        expect(sql.value("SELECT last_value FROM runs")).toBe(runs);
      }
    });

    test("a statement follows its column from one type to the next", () => {
      sql.rows("CREATE TABLE changing AS SELECT 1 AS a");
      const count = (v) => sql.value("SELECT count(*) FROM changing WHERE a = '$v'", { v });
      expect(count("1")).toBe("1");
      sql.rows("ALTER TABLE changing ALTER a TYPE bigint USING 99999999999");
      expect(count("99999999999")).toBe("1");
      sql.rows("ALTER TABLE changing ALTER a TYPE text USING 'word'");
      expect(count("word")).toBe("1");
    });

    test("an INSERT works after its key has become unreadable, or has gone", () => {
      sql.rows("CREATE TABLE keyed (id SERIAL, n INTEGER)");
      const insert = () =>
        sql.task(({ call }) => {
          rowsOf(call, "INSERT INTO keyed (n) VALUES ($n)", { n: "7" });
          return call.insert_id(0);
        });
      expect(insert()).toBe(1);
      sql.rows("REVOKE SELECT ON keyed FROM app");
      expect(insert()).toBe(0);
      sql.rows("GRANT SELECT ON keyed TO app");
      expect(insert()).toBe(3);
      sql.rows("ALTER TABLE keyed DROP id");
      expect(insert()).toBe(0);
      expect(sql.value("SELECT count(*) FROM keyed")).toBe("4");
    });

    test("an INSERT that is denied something as it runs is not sent again", () => {
      sql.rows("CREATE TABLE denied (id SERIAL, name TEXT)");
      const query = `INSERT INTO denied (id, name) VALUES
        (0, (CASE WHEN nextval('denied_id_seq') > 0 THEN '$v' END)::regclass)`;
      expect(() => sql.rows(query, { v: "pg_toast.pg_toast_1255" })).toThrow(/pg_toast/);
      expect(sql.value("SELECT last_value FROM denied_id_seq")).toBe("1");
    });

    test("a function that raises the code of a timeout is a refused statement", () => {
      for (let round = 0; round < 4; round++) {
        expect(() => sql.rows("DO $$ BEGIN RAISE 'no' USING ERRCODE = '57014'; END $$")).toThrow(
          /^no$/,
        );
      }
      expect(sql.counters().timeouts).toBe(0);
    });
  });
});
