import fc from "fast-check";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { loadVmod } from "../../../src/index.ts";
import { connectSql, rowsOf, useDatabase } from "../../support/databases.ts";
import { startPgbouncer } from "../../support/pgbouncer.ts";

// In Shift JIS and GBK, the last byte of "中" swallows a backslash that follows it.
const hostile = fc.string({
  unit: fc.constantFrom(..."'\\$q\n é中😀", "$q$", "$qq", "\\'", "中\\"),
});
const hexOf = (literal) => `encode(convert_to(${literal}, 'UTF8'), 'hex')`;
// The first value is bound, and the second is written as a literal.
const ECHO = `SELECT ${hexOf("'$v'")}, ${hexOf("text '$w'")}, '$v'::text`;

describe("pgsql", () => {
  const database = useDatabase("pgsql");
  let pooler;
  beforeAll(async () => {
    pooler = await startPgbouncer(database.server, { default_pool_size: 1 });
  });
  afterAll(() => pooler[Symbol.asyncDispose]());

  const expectEcho = (rows, v) => {
    const hex = Buffer.from(v).toString("hex");
    expect(rows(ECHO, { v, w: v })).toEqual([[hex, hex, v]]);
  };

  describe.each(["directly", "behind PgBouncer"])("%s", (route) => {
    const params = () => (route === "directly" ? database : pooler).params;
    // A request may not change a pooler's session, but vcl_init may.
    const inInit = async (work) => {
      const init = ({ call }) => {
        call.connect_init("pgsql", params());
        work((query, values) => rowsOf(call, query, values));
      };
      (await loadVmod("sql", { init })).dispose();
    };

    test.each([
      "SET standard_conforming_strings = on",
      "SET standard_conforming_strings = off",
      "SET backslash_quote = off",
      "SET client_encoding = LATIN1",
      "SET NAMES 'SJIS'",
      "SELECT set_config('client_encoding', 'GBK', false)",
    ])("a value keeps its bytes after %s", async (change) => {
      using other = await connectSql("pgsql", params());
      await inInit((rows) =>
        fc.assert(
          fc.property(hostile, (v) => {
            rows(change);
            expectEcho(other.rows, v);
            expectEcho(rows, v);
          }),
          { numRuns: 50 },
        ),
      );
    });

    test("a value keeps its bytes while transactions change and restore the encoding", async () => {
      const steps = `SET client_encoding = LATIN1; BEGIN; SET LOCAL client_encoding = SJIS; SAVEPOINT a;
        SET client_encoding = GBK; ROLLBACK TO a; COMMIT; BEGIN; SET client_encoding = LATIN1; ROLLBACK`;
      await inInit((rows) => {
        for (const step of steps.split(";")) {
          rows(step);
          expectEcho(rows, "é中\\'");
        }
      });
    });
  });

  test("a value does not change how the string after it is read", async () => {
    using sql = await connectSql("pgsql", database.params);
    const query = "SELECT text '$v'\n'\\', text '$w'";
    const w = ", 6*7 --";
    expect(sql.rows(query, { v: "a", w })).toEqual([["a\\", w]]);
    expect(() => sql.rows(query, { v: "\\", w })).toThrow(/syntax error/);
  });

  test("a kept statement is read anew when the meaning of a backslash changes", async () => {
    using sql = await connectSql("pgsql", database.params);
    expect(sql.value("SELECT 'a\\tb'")).toBe("a\\tb");
    sql.task(({ call }) => {
      rowsOf(call, "SET standard_conforming_strings = off");
      expect(rowsOf(call, "SELECT 'a\\tb'")).toEqual([["a\tb"]]);
    });
    expect(sql.value("SELECT 'a\\tb'")).toBe("a\\tb");
  });

  test.each([1, 0])(
    "with prepare=%i, a reload of the server does not change how a statement is read",
    async (prepare) => {
      const { server } = database;
      const reloadWith = async (value) => {
        await server.admin(`ALTER SYSTEM SET standard_conforming_strings = ${value}`);
        await server.admin("SELECT pg_reload_conf()");
        await expect
          .poll(() => server.admin("SHOW standard_conforming_strings"), { timeout: 30_000 })
          .toBe(value);
      };
      await reloadWith("on");
      using sql = await connectSql("pgsql", `${database.params}; required=1; prepare=${prepare}`);
      await sql.task(async ({ call }) => {
        // The pool does not test the connection of a transaction, which would bring the news.
        rowsOf(call, "BEGIN");
        await reloadWith("off");
        const v = ", 6*7 --";
        expect(rowsOf(call, "SELECT '\\', text '$v'", { v })).toEqual([["\\", v]]);
      });
    },
  );
});
