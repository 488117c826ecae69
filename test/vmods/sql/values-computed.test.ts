import fc from "fast-check";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { loadVmod } from "../../../src/index.ts";
import { connectSql, useDatabase } from "../../support/databases.ts";

// In a list of pieces, every second one is computed.
describe.each(["sqlite", "pgsql", "mysql"])("%s", (type) => {
  const database = useDatabase(type);
  const connect = (more = "") => connectSql(type, `${database.params}; ${more}`);
  const nameQuote = type === "mysql" ? "`" : '"';
  let sql;
  beforeAll(async () => void (sql = await connect()));
  afterAll(() => sql.dispose());

  /** The first row, or the error. */
  const outcome = (pieces, list = "v=secret", module = sql) =>
    module.task(({ call }) => {
      if (!call.query(0, pieces, list)) return call.error(0);
      return Array.from({ length: call.nfields(0) }, (_, column) => call.result(0, 0, column));
    });

  const OWN = {
    sqlite: [[["SELECT 1 AS [", "a], 2 AS [b", "]"], "breaks out"]],
    pgsql: [
      [["SELECT $q$", "a$q$, $q$b", "$q$"], "breaks out"],
      [["SELECT E'", "\\'', 2 --", "'"], "breaks out"],
      [["SELECT E'a'\n'", "\\'', 2 --", "'"], "breaks out"],
      [["SELECT 1 /*", " /* ", "*/, 2 -- */"], "breaks out"],
      [["SELECT 1 -- ", "a\r, 2", ""], "breaks out"],
    ],
    mysql: [
      [["SELECT '", "\\'', 2 #", "'"], "breaks out"],
      [['SELECT "', 'a", "b', '"'], "breaks out"],
      [["SELECT 1 #", "\n, 2", ""], "breaks out"],
      [["SELECT 1 /*", "! , 2 ", "*/"], "breaks out"],
      [["SELECT 1 --", "1, 2", ""], "breaks out"],
      [["SELECT 1 /*!99999 '", "*/, 2 # ", "' */"], "stands in or after"],
      [["SELECT '", "/a\udcffjunk", "'"], "is not UTF-8"],
    ],
  };

  test.each([
    [["SELECT 1 WHERE 'a'='", "/x'OR'1'='1", "'"], "breaks out"],
    [["SELECT '", "a'", "'"], "lone quote"],
    [["SELECT '", "a'", "", "'b", "'"], "lone quote"],
    [["SELECT '", "a\\", "', '", ", 2 -- ", "'"], "lone quote or backslash"],
    [["SELECT '", "fine", "', '", "', 2, '", "'"], "breaks out"],
    [["SELECT '", "$v", "'"], "variable reference"],
    [["SELECT '", "${v", "'"], "variable reference"],
    [["SELECT '", "$", "v'"], "variable reference"],
    [["SELECT '$", "v", "'"], "variable reference"],
    [[`SELECT 1 AS ${nameQuote}`, `a${nameQuote}, 2 AS ${nameQuote}b`, nameQuote], "breaks out"],
    [["SELECT 1 /* ", "*/, 2 /*", " */"], "breaks out"],
    [["SELECT 1 /* ", "*", "", "/, 2 /*", " */"], "breaks out"],
    [["SELECT 1 -- ", "a\n, 2", ""], "breaks out"],
    ...OWN[type],
  ])("%j is refused", (pieces, problem) => {
    expect(outcome(pieces)).toMatch(new RegExp(`^computed text in .*${problem}.*url=`));
  });

  test.each([
    [
      ["SELECT '", "it''s", "', '", '5$ "b"', "'"],
      ["it's", '5$ "b"'],
    ],
    [
      ["SELECT '", "''", "', '$v/", "a", "'"],
      ["'", "secret/a"],
    ],
    [["SELECT '", null, "'"], [""]],
    [["SELECT ", "12", " + 1"], ["13"]],
    [["SELECT 1 + ", "-2"], ["-1"]],
    [["SELECT abs(", "-1.5", ")"], ["1.5"]],
    [["SELECT count(*) WHERE 'abc' LIKE '", "%", "%'"], ["0"]],
    [["SELECT 'x' WHERE 'a%c' LIKE '", "a%", "%'"], ["x"]],
    [["SELECT 'x' WHERE 'abc' LIKE '", "a%", "'"], ["x"]],
    [["SELECT 1 /* ", "it's $x", " */ -- ", "b"], ["1"]],
    [[`SELECT 1 AS ${nameQuote}`, `a${nameQuote}${nameQuote}b`, nameQuote], ["1"]],
  ])("%j runs", (pieces, row) => {
    expect(outcome(pieces)).toEqual(row);
  });

  test.each([
    [["SELECT 1 WHERE 1=", "1 OR 1=1"]],
    [["", "SELECT 1"]],
    [["", "1"]],
    [["SELECT ", "$v"]],
    [["SELECT 5 -", "-1", " + 2"]],
    [["SELECT 5 ", "", " - 2"]],
    [["SELECT 5 ", null, " - 2"]],
    [["SELECT 1", "0"]],
    [["SELECT ", "1", "0"]],
    [["SELECT ", "1", "", "0"]],
    [["SELECT 1 AS t", "1"]],
    [["SELECT ", "1", "e5"]],
    [["SELECT 1e-", "5"]],
    [["SELECT 1.", "5"]],
    [["SELECT $v", "1"]],
    [["SELECT ${u:-", "1", "}"]],
    [["SELECT ", "1e3"]],
    [["SELECT ", "0x10"]],
    [["SELECT ", " 1"]],
  ])("%j is refused outside of quotes", (pieces) => {
    expect(outcome(pieces, "v=a;v1=b")).toMatch(/^computed text outside of quotes .*url=/);
  });

  test("vcl_init may compute a query and a list", async () => {
    let row;
    const init = ({ call }) => {
      call.connect_init(type, ["", database.params]);
      call.exec(0, ["", "SELECT '$a'"], ["", "a=1;b=2"]);
      row = call.result(0, 0, 0);
    };
    (await loadVmod("sql", { init })).dispose();
    expect(row).toBe("1");
  });

  test("two computed pieces never add to the statement", () => {
    const text = fc.string({
      unit: fc.constantFrom(
        ..."'\"`\\$,#\n q",
        "''",
        "\\$",
        "$q$",
        "$$",
        "*/",
        "/*",
        "-- ",
        ",42",
        "$v",
      ),
      maxLength: 5,
    });
    const frames = [
      ["SELECT '", "', '", "'"],
      ["SELECT 'a', '", "", "'"],
      ["SELECT 1 /*", "*/, '", "'"],
      ["SELECT '", "', 1 -- ", ""],
      ["SELECT '", `', 1 AS ${nameQuote}a`, nameQuote],
      ...(type === "pgsql"
        ? [
            ["SELECT $q$", "$q$, E'", "'"],
            ["SELECT $$", "$$, $$", "$$"],
          ]
        : []),
    ];
    let ran = 0;
    fc.assert(
      fc.property(fc.constantFrom(...frames), text, text, ([start, middle, end], a, b) => {
        const row = outcome([start, a, middle, b, end]);
        if (typeof row === "string") return;
        ran++;
        expect(row).toHaveLength(2);
        expect(row.filter((cell) => /^42$|secret/.test(cell))).toEqual([]);
      }),
      { numRuns: 3000 },
    );
    expect(ran).toBeGreaterThan(300);
  });

  test("strict=0 is refused, and the error says what to write", async () => {
    await expect(connect("strict=0")).rejects.toThrow(
      /strict=0 is not supported; remove it.*url='\$url'/,
    );
  });

  test("strict=1 refuses all computed text, and lists whose syntax is computed", async () => {
    using strict = await connect("strict=1");
    const run = (pieces, list) => outcome(pieces, list, strict);
    expect(run(["SELECT ", "1"])).toMatch(/^strict=1 refuses a query with computed text/);
    expect(run(["", "SELECT 1"])).toMatch(/^strict=1 refuses a query/);
    for (const list of [
      ["", "v=1"],
      ["a=1;", "v", "=1"],
      ["v", "=1"],
    ])
      expect(run("SELECT $v", list)).toMatch(/^strict=1 refuses a list/);
    expect(run(["SELECT '", null, "'"])).toMatch(/^strict=1 refuses a query/);
    expect(run("SELECT $v", ["v=", "a;b=c"])).toEqual(["a;b=c"]);
  });
});
