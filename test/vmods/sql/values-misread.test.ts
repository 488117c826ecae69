import fc from "fast-check";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { connectSql, rowsOf, useDatabase } from "../../support/databases.ts";

describe.each(["sqlite", "pgsql", "mysql"])("%s", (type) => {
  const database = useDatabase(type);
  let sql;
  beforeAll(async () => {
    sql = await connectSql(type, database.params, [
      `CREATE TABLE items (id INTEGER PRIMARY KEY, name VARCHAR(40), born DATE)`,
      `INSERT INTO items VALUES (0, 'a_c', '2020-01-01'), (1, 'abc', '2020-01-02'),
        (2, '100%', '2020-01-03'), (3, 'a.c', NULL)`,
      "CREATE TABLE tags AS SELECT id AS item, name AS tag FROM items",
      ...(type === "sqlite"
        ? ["CREATE TABLE bare AS SELECT id + 0 AS n, name AS id FROM items"]
        : []),
    ]);
  });
  afterAll(() => sql.dispose());

  /** Whether the DELETE succeeded, and the rows that it has removed by then. */
  const deleted = (where, v, table = "items") =>
    sql.task(({ call }) => {
      const ids = () => rowsOf(call, `SELECT id FROM ${table} ORDER BY 1`).flat();
      rowsOf(call, "BEGIN");
      const before = ids();
      const ran = call.query(0, `DELETE FROM ${table} WHERE ${where}`, ["v=", v]);
      if (!ran && type === "pgsql") return "refused";
      const error = call.error(0);
      const after = ids();
      const gone = before.filter((id) => !after.includes(id)).join();
      if (!ran) expect(error).toMatch(/a value .*(CAST|write it as)/);
      return ran ? gone : `refused${gone}`;
    });

  // Each is a condition, values that it must refuse, a good value, and the rows that go with that.
  const ORDERED = [
    ["id < $v", ["abc", ""], "2", "0,1"],
    ["id < '$v'", ["abc", "", "2x"], "2", "0,1"],
    ["'$v' > items.id", ["abc"], "2", "0,1"],
    ["id BETWEEN 1 AND $v", ["abc"], "02", "1,2"],
    ["id <> $v", ["abc"], "2", "0,1,3"],
    ["id NOT IN ($(list $v))", ["1,x"], "1,2", "0,3"],
    ["NOT (id = '$v')", ["abc"], "2", "0,1,3"],
    ["length(name) < '$v'", ["abc"], "4", "0,1,3"],
    ["id + 1 <= '$v'", ["abc"], "2", "0,1"],
    ["id < coalesce($v, 0)", ["abc"], "1", "0"],
    ["id < 1 + $v", ["abc", ""], "1", "0,1"],
    ["id < abs($v)", ["abc"], "-1", "0"],
    ["(id, name) < ('$v', '')", ["abc"], "2", "0,1"],
    ["CASE WHEN id = 3 THEN 0 ELSE id END < '$v'", ["abc"], "1", "0,3"],
    ["id IN (SELECT item FROM tags WHERE item < $v)", ["abc"], "1", "0"],
    ["EXISTS (SELECT 1 FROM tags WHERE item = 0 AND id < $v)", ["abc"], "1", "0"],
    ["(id = $v) IS FALSE", ["abc"], "2", "0,1,3"],
    ["CASE WHEN id = $v THEN 0 ELSE 1 END = 1", ["abc"], "2", "0,1,3"],
    ["born < '$v'", ["abc", ""], "2020-01-02", "0"],
    ["name > '$v' AND id > 0", [], "ab", "1"],
  ];
  const THROUGH_FUNCTIONS = [
    ["id < substr('$v', 7)", ["/item/", "/item/x"], "/item/2", "0,1"],
    ["id < nullif('$v', 'none')", ["abc"], "none", ""],
    ["id = substr('$v', 7) + 0", ["/item/x"], "/item/2", "2"],
    ["length(name) > instr(name, '$v') + 2", [], "a", "2"],
  ];
  const OF_MYSQL = [
    ["id IN (SELECT '$v')", ["2abc"], "2", "2"],
    ["id IN (SELECT 1 UNION SELECT trim('$v'))", ["2abc"], " 2", "1,2"],
    ["id = substring('$v', 7)", ["/item/", "/item/2x"], "/item/2", "2"],
    ["id = substring('$v' FROM 7)", ["/item/"], "/item/0", "0"],
    ["id = sign('$v')", ["abc"], "7", "1"],
    ["id = if(name = 'abc', '$v', 9)", ["1x"], "1", "1"],
    ["id = CASE WHEN '$v' = '' THEN 3 ELSE '$v' END", ["abc"], "", "3"],
    ["id = '$v' || name = 'abc'", ["abc"], "2", "1,2"],
    ["id = BINARY '$v'", ["abc"], "2", "2"],
    ["id & '$v'", ["1x"], "1", "1,3"],
    ["'$v' IN (name, id)", ["2x"], "2", "2"],
    ["(name, id) IN (('abc', '$v'))", ["1x"], "1", "1"],
    ["born < '2020-01-03' - INTERVAL $v DAY", ["abc", ""], "1", "0"],
    ["id IN (SELECT * FROM (SELECT '$v') d)", ["2x"], "2", "2"],
    ["id IN (SELECT * FROM (SELECT CAST('$v' AS UNSIGNED)) d)", [], "2", "2"],
    ["name = lower('$v')", [], "ABC", "1"],
    ["find_in_set(name, '$v')", [], "abc,x", "1"],
    ["EXISTS (SELECT 1 FROM tags WHERE item = 0 AND name = '$v')", [], "abc", "1"],
  ];
  test.each([
    ...ORDERED,
    ...(type === "pgsql" ? [] : THROUGH_FUNCTIONS),
    ...(type === "mysql" ? OF_MYSQL : []),
  ])("DELETE WHERE %s removes nothing with %j", (where, bad, good, rows) => {
    expect([...bad, good].map((v) => deleted(where, v))).toEqual([
      ...bad.map(() => "refused"),
      rows,
    ]);
  });

  test.each(["2x", "-1", ""])("LIMIT refuses %j before the statement runs", (v) => {
    expect(() => sql.rows("SELECT id FROM items LIMIT $v", { v })).toThrow("count of rows");
  });

  if (type === "sqlite") {
    test("a date needs its zeros, and min() a number", () => {
      expect(
        ["2020-1-2", "8:00", "2020-01-02 08:00:00.5", "2459000.5"].map((v) =>
          deleted("born < '$v'", v),
        ),
      ).toEqual(["refused", "refused", "0,1", ""]);
      const trimmed = (v) => deleted("born < trim('$v')", v);
      expect(["2020-1-2", "2020-01-02 08:00"].map(trimmed)).toEqual(["refused", "0,1"]);
      const update = (v) => sql.rows("UPDATE tags SET item = max(item, $v) WHERE 0", { v });
      expect(() => update("abc")).toThrow("not a number");
      expect(update("3")).toEqual([]);
    });

    test("a text is still equal to no number in a SELECT", () => {
      expect(sql.rows("SELECT id FROM items WHERE id = '$v'", { v: "abc" })).toEqual([]);
    });

    test("in a column without a type, each row decides", () => {
      expect(["abc", "", "2", "02"].map((v) => deleted("n < '$v'", v, "bare"))).toEqual([
        "refused",
        "refused",
        "a_c,abc",
        "a_c,abc",
      ]);
    });

    test("the check leaves an index in use", () => {
      sql.rows(`CREATE TABLE big (name, at TIMESTAMP)`);
      sql.rows(`INSERT INTO big WITH RECURSIVE c(n) AS (SELECT 1 UNION SELECT n + 1 FROM c LIMIT 5000)
        SELECT 'n' || n, datetime(n, 'unixepoch') FROM c`);
      for (const column of ["name", "at"]) {
        sql.rows(`CREATE INDEX by_${column} ON big (${column})`);
        const plan = sql.rows(`EXPLAIN QUERY PLAN SELECT * FROM big WHERE ${column} > '$v'`, {
          v: "1970-01-01",
        });
        expect(plan[0][3]).toMatch(/^SEARCH big USING INDEX/);
      }
    });
  }

  if (type === "mysql") {
    test("a write to a table that is missing has the server's message", () => {
      expect(() => sql.rows("DELETE FROM absent WHERE a = '$v'", { v: "x" })).toThrow(/absent/);
    });
  }

  describe("in a pattern", () => {
    const join = (...parts) => (type === "mysql" ? `concat(${parts})` : parts.join(" || "));
    const ids = (where, v) =>
      sql.rows(`SELECT id FROM items WHERE ${where} ORDER BY id`, { v }).flat().join();

    test.each([
      ["name LIKE '$v%'", "%", ""],
      ["name LIKE '$v%'", "a_", "0"],
      ["name LIKE '%$v'", "0%", "2"],
      ["name NOT LIKE '%$v%' AND id > 0", "%", "1,3"],
      [`name LIKE ${join("$v", "'%'")}`, "a_", "0"],
      [`name LIKE lower(${join("'%'", "'$v'")})`, "_C", "0"],
      ["name LIKE '$v!%' ESCAPE '!'", "1__", ""],
      ["name LIKE '$v!%' ESCAPE '!'", "100", "2"],
      ["name LIKE '${v:+$v%}'", "a_", "0"],
      ["name LIKE '$v'", "a_c", "0,1,3"],
      ["name LIKE lower($v)", "A%", "0,1,3"],
      ["name LIKE '${v:-%}'", "", "0,1,2,3"],
      [`'$v' LIKE ${join("name", "'%'")}`, "axc/", "0"],
      ...{
        sqlite: [["name GLOB '$v*'", "a?", ""]],
        pgsql: [
          ["name ILIKE '$v%'", "A_", "0"],
          ["name ~ '^$v'", "a.", "3"],
          ["name SIMILAR TO '$v%'", "a_|1", ""],
          ["name LIKE ANY (ARRAY['$v%', 'x'])", "a_", "0"],
        ],
        mysql: [
          ["name REGEXP '^$v'", "a.", "3"],
          ["regexp_instr(name, '^$v') > 0", "a.", "3"],
        ],
      }[type],
    ])("%s with %j finds %j", (where, v, expected) => {
      expect(ids(where, v)).toBe(expected);
    });

    test("a wildcard that cannot be escaped is refused", () => {
      const where = `name LIKE ${join("substr('$v', 2)", "'%'")}`;
      expect(ids(where, "/ab")).toBe("1");
      expect(() => ids(where, "/%")).toThrow(/wildcard.*LIKE '\$v%'/);
    });

    test("a part matches just where a string contains it", () => {
      const text = fc.string({ unit: fc.constantFrom(..."%_\\!\x01a*?[].(|"), maxLength: 4 });
      const forms = [
        "LIKE '%$v%'",
        "LIKE '%$v%' ESCAPE '!'",
        { sqlite: "GLOB '*$v*'", pgsql: "~ '.*$v'", mysql: "REGEXP '.*$v'" }[type],
        ...(type === "pgsql" ? ["SIMILAR TO '%$v%'"] : []),
      ];
      let matches = 0;
      fc.assert(
        fc.property(fc.constantFrom(...forms), text, text, fc.boolean(), (form, a, v, isIn) => {
          const s = isIn ? a + v : a;
          const found = sql.rows(`SELECT 1 WHERE '$s' ${form}`, { s, v }).length > 0;
          expect(found).toBe(s.includes(v));
          matches += found;
        }),
        { numRuns: 500 },
      );
      expect(matches).toBeGreaterThan(100);
    });
  });
});
