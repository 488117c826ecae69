import fc from "fast-check";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { startVarnish } from "../../../src/index.ts";
import { connectSql, rowsOf, useDatabase } from "../../support/databases.ts";

const SERIAL = {
  sqlite: "INTEGER PRIMARY KEY",
  pgsql: "SERIAL PRIMARY KEY",
  mysql: "INTEGER AUTO_INCREMENT PRIMARY KEY",
};
const hostile = fc.string({
  unit: fc.constantFrom(..."'\"`\\;$?%-#/*\n é😀a0", "--", "$1", "$$", "\\'"),
});

describe.each(["sqlite", "pgsql", "mysql"])("%s", (type) => {
  const database = useDatabase(type);
  const connect = (more = "") => connectSql(type, `${database.params}; ${more}`);
  const on = (types, ...args) => types.includes(type) && test(...args);
  let sql;

  describe.each(type === "sqlite" ? [1] : [1, 0])("with prepare=%i", (prepare) => {
    beforeAll(async () => {
      sql = await connect(`prepare=${prepare}; pool=1; max_rows=100; max_bytes=64K`);
      sql.rows("DROP TABLE IF EXISTS t");
      sql.rows(`CREATE TABLE t (id ${SERIAL[type]}, token VARCHAR(200))`);
      sql.rows("INSERT INTO t (token) VALUES ('0'), ('00'), ('abc'), (NULL), ('007')");
    });
    afterAll(() => sql.dispose());

    test("any value comes back as it was, wherever it stands", () =>
      fc.assert(
        fc.property(hostile, (v) => {
          expect(sql.rows("SELECT '$v', 'it''s $v!', $v /* '$no */ -- \"$no", { v })).toEqual([
            [v, `it's ${v}!`, v],
          ]);
        }),
      ));

    test("a template either fails or keeps its value out of the SQL", () => {
      const parts = fc.constantFrom(
        ..."'\"`\\ \n,#(",
        "$v",
        "$v",
        "--",
        "/*",
        "*/",
        "$$",
        "E",
        "N",
        "date ",
      );
      let withValue = 0;
      fc.assert(
        fc.property(
          fc.array(parts, { maxLength: 7 }),
          fc.constantFrom("'", '"', "\\'", "$$", "*/", "\n", ""),
          (middle, lead) => {
            const v = `${lead}, 6*7 -- `;
            sql.task(({ call }) => {
              if (!call.query(0, `SELECT ${middle.join("")}`, ["v=", v])) return;
              const cells = JSON.parse(call.json(0)).flatMap(Object.values).map(String);
              expect(cells).not.toContain("42");
              if (cells.some((cell) => cell.includes(v))) withValue++;
            });
          },
        ),
        { numRuns: 1500 },
      );
      expect(withValue).toBeGreaterThan(20);
    });

    test.each([
      ["SELECT count(*) FROM t WHERE token=$v", "0", "1"],
      ["SELECT count(*) FROM t WHERE lower(token)=$v", "0", "1"],
      ["SELECT count(*) FROM t WHERE token IN ($v, $v)", "7", "0"],
      ["SELECT count(*) FROM t WHERE token=$v", "x' OR 'a'='a", "0"],
      ["SELECT count(*) FROM t WHERE token LIKE '%$v%'", "b", "1"],
      ["SELECT token FROM t WHERE id=$v", "03", "abc"],
      ["SELECT count(*) FROM t WHERE id > $v", "1.5", "4"],
      ["SELECT count(*) FROM t WHERE id < $v", "99999999999", "5"],
      ["SELECT count(*) FROM (SELECT id FROM t LIMIT $v OFFSET $v) s", "2", "2"],
      ["SELECT count(*) FROM t HAVING count(*) < $v", "10.5", "5"],
      ["SELECT count(*) FROM t WHERE $v > ${w:-9}", "10", "5"],
      ["SELECT count(*) FROM t WHERE $v = ${w:-abc}", "0", "0"],
      ["SELECT count(*) FROM t WHERE '$v' IS NOT NULL", "a", "5"],
      ["SELECT 1-$v", "-1", "2"],
      ["SELECT $v + $v", "4503599627370497", "9007199254740994"],
      ["SELECT $v * $v", "3000000001", "9000000006000000001"],
      ["SELECT abs($v)", "-9007199254740993", "9007199254740993"],
      ["SELECT $(ident $v) FROM t WHERE id = 3", "token", "abc"],
      ["SELECT count(*) FROM t WHERE '/a' IN ($(urlprefixes $v))", "/a/b?/c", "5"],
    ])("%s with %s", (query, v, expected) => {
      expect(sql.value(query, { v })).toBe(expected);
    });

    test("a name stays a name", () => {
      expect(() => sql.rows("SELECT $(ident $v) FROM t", { v: 'id", `id`, "id' })).toThrow(
        /column/i,
      );
    });

    test.each([
      ["SELECT 1; DELETE FROM t", /only one statement/],
      ["CREATE TABLE u (n INTEGER); DELETE FROM t", /one statement|multiple commands|syntax/],
      ["SELECT $(shout $v)", /\$\(shout\) is not known/],
      ["SELECT a.id FROM t a, t b, t c", /more than max_rows \(100\)/],
      ["SELECT '$v' FROM t", /larger than max_bytes \(65536\)/],
      ["SELECT nothing_here FROM t", /nothing_here/],
    ])("%s is refused, and the next statement works", (query, message) => {
      expect(() => sql.rows(query, { v: "x".repeat(20_000) })).toThrow(message);
      expect(sql.value("SELECT count(*) FROM t")).toBe("5");
    });

    test("a result has names, kinds and NULLs", () =>
      sql.task(({ call }) => {
        const text = `é"\\\n\x01${"x".repeat(500)}`;
        rowsOf(
          call,
          "SELECT id, token, 1.5 AS f, '$text' AS text FROM t WHERE id IN (4, 5) ORDER BY id",
          { text },
        );
        expect(JSON.parse(call.json(0))).toEqual([
          { id: 4, token: null, f: 1.5, text },
          { id: 5, token: "007", f: 1.5, text },
        ]);
        expect([0, 1, 2].map((row) => call.field(0, row, "TOKEN"))).toEqual([null, "007", null]);
        expect([call.affected(0), call.insert_id(0), call.error(0)]).toEqual([0, 0, null]);
      }));

    test("a transaction keeps its connection, and one left open is rolled back", () => {
      sql.task(({ call }) => {
        const counts = (query) => {
          rowsOf(call, query, { v: "new" });
          return [call.affected(0), call.insert_id(0), call.ntuples(0)];
        };
        expect(counts("BEGIN")).toEqual([0, 0, 0]);
        expect(counts("INSERT INTO t (token) VALUES ('$v')")).toEqual([1, 6, 0]);
        expect(counts("UPDATE t SET token = '$v' WHERE id > 4")).toEqual([2, 0, 0]);
        expect(counts("DELETE FROM t WHERE id = 6")).toEqual([1, 0, 0]);
        expect(counts("INSERT INTO t (token) VALUES ('$v')")).toEqual([
          1,
          type === "sqlite" ? 6 : 7,
          0,
        ]);
      });
      expect(sql.rows("SELECT count(*), max(token) FROM t")).toEqual([["5", "abc"]]);
    });

    test("a statement survives a change of its table", () => {
      const select = (v) =>
        sql.task(({ call }) => {
          rowsOf(call, "SELECT * FROM s WHERE a = $v", { v });
          return JSON.parse(call.json(0));
        });
      sql.rows("CREATE TABLE s AS SELECT 1 AS a");
      expect(select("1")).toEqual([{ a: 1 }]);
      sql.rows("ALTER TABLE s ADD b INTEGER DEFAULT 2");
      expect(select("1")).toEqual([{ a: 1, b: 2 }]);
      sql.rows("ALTER TABLE s RENAME COLUMN b TO c");
      expect(select("1")).toEqual([{ a: 1, c: 2 }]);
      sql.rows("DROP TABLE s");
      sql.rows("CREATE TABLE s AS SELECT 'x' AS a");
      expect(select("x")).toEqual([{ a: "x" }]);
      sql.rows("DROP TABLE s");
    });

    test("values that the server refuses do not switch it off", () => {
      for (let round = 0; round < 20; round++) {
        sql.task(({ call }) => {
          call.query(0, "SELECT id FROM t WHERE token = '$v'", ["v=", "abc\udcff"]);
          expect(call.ntuples(0)).toBe(0);
          expect(call.query(0, "INSERT INTO t (id) VALUES ($v)", "v=text")).toBe(false);
        });
      }
      expect(sql.value("SELECT 1")).toBe("1");
    });

    on(["pgsql"], "PostgreSQL's quoting is understood", () => {
      const v = "a'\\$$";
      expect(
        sql.rows(
          "SELECT $$it's $v$$, $q$ $$ $q$, E'\\'\\n$v', '\\', /* /* ' */ */ '{\"a\":1}'::jsonb ? 'a', concat('$v', 1), INTERVAL '$n days', text '$v'",
          { v, n: "3" },
        ),
      ).toEqual([[`it's ${v}`, " $$ ", `'\n${v}`, "\\", "t", `${v}1`, "3 days", v]]);
      expect(() => sql.rows("DO $$ BEGIN PERFORM '$v'; END $$", { v })).toThrow(/runs as code/);
      expect(() => sql.rows("SELECT $1, $v", { v })).toThrow(/\$1 placeholder/);
      expect(() => sql.rows("COPY t TO STDOUT")).toThrow(/COPY/);
      sql.rows("DO $$ BEGIN PERFORM $x$;$x$; END $$");
    });

    on(["pgsql"], "a COMMIT that rolls back is a failure", () =>
      sql.task(({ call }) => {
        expect(
          ["BEGIN", "SELECT 1/0", "COMMIT", "SELECT 1"].map((query) => call.query(0, query)),
        ).toEqual([true, false, false, true]);
      }),
    );

    on(["mysql"], "MySQL's quoting is understood, in each mode", () => {
      const v = "a'\\\"";
      expect(
        sql.rows(
          `SELECT 'it\\'s\\t$v', "$v""", 5--$n, DATE '2026-01-0$n', N'$v', 1.25e0 * $n # '$no`,
          { v, n: "3" },
        ),
      ).toEqual([[`it's\t${v}`, `${v}"`, "8", "2026-01-03", v, "3.75"]]);
      expect(() => sql.rows("EXECUTE IMMEDIATE '$v'", { v })).toThrow(/runs as code/);
      sql.task(({ call }) => {
        rowsOf(call, "SET sql_mode = 'NO_BACKSLASH_ESCAPES,STRICT_ALL_TABLES'");
        expect(rowsOf(call, "SELECT '\\', _utf8mb4 '$v'", { v })).toEqual([["\\", v]]);
      });
    });

    on(["mysql"], "no variable stands where the quoting depends on the server's version", () => {
      expect(sql.value("SELECT /*!40000 1 + */ $n", { n: "2" })).toBe("3");
      for (const query of ["SELECT /*!99999 '$v', */ 1", "SELECT /*!99999 ' */ 1, ' */ '$v'"])
        expect(() => sql.rows(query, { v: "*/ 42 -- " })).toThrow(/cannot stand in/);
    });

    on(["pgsql", "mysql"], "an error among the rows fails the statement", () => {
      const query = "SELECT (SELECT id FROM t WHERE id < o.id + $n) FROM t o ORDER BY id";
      expect(() => sql.rows(query, { n: "0" })).toThrow(/more than (one|1) row/);
    });

    on(["pgsql"], "a statement that failed as it ran is not sent again", () => {
      sql.rows("DROP SEQUENCE IF EXISTS runs");
      sql.rows("CREATE SEQUENCE runs");
      const query = "SELECT (CASE nextval('runs') WHEN 1 THEN 't' ELSE '$v' END)::text::regclass";
      expect(sql.value(query, { v: "absent" })).toBe("t");
      expect(() => sql.rows(query, { v: "absent" })).toThrow(/does not exist/);
      expect(sql.value("SELECT last_value FROM runs")).toBe("2");
    });

    on(["mysql"], "a procedure gives its first result", () => {
      sql.rows("DROP PROCEDURE IF EXISTS p");
      sql.rows("CREATE PROCEDURE p(n INT) BEGIN SELECT n; SELECT 2, 3; END");
      for (const n of ["1", "5"]) expect(sql.rows("CALL p($n)", { n })).toEqual([[n]]);
    });

    on(["pgsql", "mysql"], "the server holds a bounded number of statements", async () => {
      for (let n = 0; n < 200; n++)
        expect(sql.value(`SELECT ${n} + $v`, { v: "1" })).toBe(String(n + 1));
      const held =
        type === "pgsql"
          ? sql.value("SELECT count(*) FROM pg_prepared_statements")
          : sql.rows("SHOW GLOBAL STATUS LIKE 'Prepared_stmt_count'")[0][1];
      expect(held).toBe(prepare ? "64" : "0");
    });
  });

  test("200 clients add to one counter, and each reads only its own rows", async () => {
    await using varnish = await startVarnish({
      vcl: `import sql;
        sub vcl_init {
          sql.connect_init("${type}", "${database.params}; pool=5; query_timeout=60");
          sql.exec(0, "CREATE TABLE counter AS SELECT 0 AS n");
        }
        sub vcl_recv {
          if (sql.query(0, "BEGIN") && sql.query(0, "UPDATE counter SET n = n + 1") &&
              sql.query(0, "SELECT '$url' AS url, n FROM counter", "url=" + req.url)) {
            set req.http.row = sql.json(0);
            if (sql.query(0, "COMMIT")) { return (synth(200, req.http.row)); }
          }
        }`,
    });
    const urls = Array.from({ length: 200 }, (_, index) => `/${index}`);
    const rows = await Promise.all(
      urls.map(async (url) => JSON.parse((await varnish.fetch(url)).statusText)[0]),
    );
    expect(rows.map(({ url }) => url)).toEqual(urls);
    expect(rows.map(({ n }) => n).sort((a, b) => a - b)).toEqual(urls.map((_, index) => index + 1));
    expect(varnish.stats()).toMatchObject({ "SQL.queries": 801, "SQL.errors": 0 });
    expect(varnish.stats()["SQL.connections"]).toBeLessThanOrEqual(5);
  });

  test("an idle connection is closed by itself", async () => {
    using own = await connect("timeout=100ms");
    own.value("SELECT 1");
    await expect.poll(() => own.counters().connections, { timeout: 20_000 }).toBe(0);
    expect(own.value("SELECT 2")).toBe("2");
  });
});
