import { describe, expect, onTestFinished, test } from "vitest";
import { loadVmod } from "../../../src/index.ts";
import { connectSql, rowsOf, useDatabase } from "../../support/databases.ts";

describe("mysql", () => {
  const database = useDatabase("mysql");
  const connect = (more = "") => connectSql("mysql", `${database.params}; pool=1; ${more}`);

  test.each([5001, 2013, 2006, 2020, 1053, 1158, 1927, 1969, 3024])(
    "SIGNAL with the code %i is a refusal, and costs neither the connection nor the transaction",
    async (code) => {
      using sql = await connect();
      const id = sql.value("SELECT connection_id()");
      sql.task(({ call }) => {
        rowsOf(call, "BEGIN");
        for (let round = 0; round < 4; round++) {
          const signal = `SIGNAL SQLSTATE 'HY000' SET MYSQL_ERRNO = ${code}, MESSAGE_TEXT = 'no'`;
          // A newer library hides the text of a server's error that has one of its own codes.
          expect(() => rowsOf(call, signal)).toThrow(/^no$|malformed packet/);
        }
        expect(rowsOf(call, "SELECT connection_id()")).toEqual([[id]]);
      });
      expect(sql.counters()).toMatchObject({ timeouts: 0, reconnects: 0 });
    },
  );

  test.each([1, 0])(
    "with prepare=%i, text that a column cannot hold is no match",
    async (prepare) => {
      using sql = await connect();
      sql.rows("DROP TABLE IF EXISTS old");
      sql.rows(`CREATE TABLE old (url VARCHAR(99) CHARSET utf8mb3, latin VARCHAR(99) CHARSET latin1,
      other VARCHAR(99) COLLATE utf8mb3_unicode_ci, KEY (url))`);
      sql.rows("INSERT INTO old VALUES ('/a?', '/a?', '/a?')");
      const lookUp = async (where, urls) => {
        const params = `${database.params}; prepare=${prepare}`;
        using dbrw = await loadVmod("dbrw", {
          init: ({ call }) => call.config("mysql", params, `SELECT '/b' FROM old WHERE ${where}`),
        });
        return [...urls.map((url) => dbrw.call.rewrite(["url=", url])), dbrw.counters().errors];
      };
      for (const where of [
        "url = '$url'",
        "latin = '$url'",
        "'$url' LIKE url",
        "url IN ('$url', 'x')",
        "url IN ('$url', 'x', $(urlprefixes $url))",
      ]) {
        expect(await lookUp(where, ["/a😀", "/a\udcff", "/a?"]), where).toEqual(["", "", "/b", 0]);
      }
      // The same code, but this is a mistake in the query.
      expect(await lookUp("url = other AND url = '$url'", ["/a?"])).toEqual(["", 1]);
    },
  );

  test("a connection to a server that has become read-only is dropped", async () => {
    using sql = await connect();
    sql.rows("CREATE TABLE written (n INTEGER)");
    const id = sql.value("SELECT connection_id()");
    await database.server.admin("SET GLOBAL read_only = 1");
    onTestFinished(() => database.server.admin("SET GLOBAL read_only = 0"));
    expect(() => sql.rows("INSERT INTO written VALUES ($n)", { n: "1" })).toThrow(/read.only/);
    expect(sql.value("SELECT connection_id()")).not.toBe(id);
  });
});
