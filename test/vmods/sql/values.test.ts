import fc from "fast-check";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { connectSql, useDatabase } from "../../support/databases.ts";

describe.each(["sqlite", "pgsql", "mysql"])("%s", (type) => {
  const database = useDatabase(type);
  const connect = (more) => connectSql(type, `${database.params}; pool=1; ${more}`);
  const on = (types) =>
    types.includes(type) ? test : Object.assign(() => {}, { each: () => () => {} });

  describe.each(type === "sqlite" ? [1] : [1, 0])("with prepare=%i", (prepare) => {
    let sql;
    const ids = (where, v) =>
      sql.rows(`SELECT id FROM users WHERE ${where} ORDER BY id`, { v }).flat().join();
    const everything = () => sql.rows("SELECT * FROM users ORDER BY id");

    beforeAll(async () => {
      sql = await connect(`prepare=${prepare}`);
      sql.rows("DROP TABLE IF EXISTS users");
      sql.rows(`CREATE TABLE users (id INTEGER PRIMARY KEY, admin BOOLEAN, level INTEGER,
        name VARCHAR(40), price DECIMAL(6, 1), born DATE)`);
      sql.rows("CREATE INDEX by_level ON users (level)");
      sql.rows(`INSERT INTO users VALUES (0, FALSE, 0, '/a', 0.5, '2020-01-01'),
        (1, TRUE, 1, '007', 10.5, '2020-01-02'), (2, TRUE, 2, '7', 20.5, NULL)`);
    });
    afterAll(() => sql.dispose());

    test.each([
      ["admin = $(bool $v)", "true", "1,2"],
      ["admin = $(bool $v)", "FALSE", "0"],
      ["admin = $(bool $v)", "t", "1,2"],
      ["level = $(bool $v)", "true", "1"],
      ["$(bool $v)", "0", ""],
      ["NOT $(bool $v) AND id < 1", "false", "0"],
      ["id > $(number $v)", "0.500", "1,2"],
      ["id - $(number $v) = 3", "-1", "2"],
      ["price = $(number $v)", "+010.50", "1"],
      ["id IN ($(list $v))", "1,2", "1,2"],
      ["id NOT IN ($(list $v))", "0, 2", "1"],
      ["id + 0 IN ($(list $v), 2)", "0.000,5", "0,2"],
      ["name IN ($(list $v))", "007,/a,x') OR ('1'='1", "0,1"],
      ["name IN ($(list $v))", "0", ""],
    ])("%s with %s finds %j", (where, v, expected) => {
      expect(ids(where, v)).toBe(expected);
    });

    test("a long list of fractions meets an integer column", () => {
      const fractions = Array.from({ length: 1023 }, (_, index) => `${index}.5`);
      expect(ids("id IN ($(list $v))", `${fractions},2`)).toBe("2");
    });

    test("LIMIT takes a whole number as VCL writes a REAL", () => {
      expect(sql.rows("SELECT id FROM users LIMIT $(number $v)", { v: "2.000" })).toHaveLength(2);
    });

    test("$(bool) and $(number) are written alike", () => {
      const select = (b, n) => sql.rows("SELECT $(bool $b), $(number $n)", { b, n })[0];
      expect([select("true", "007"), select("f", "-1.500"), select("0", "-.0")]).toEqual([
        ["1", "7"],
        ["0", "-1.5"],
        ["0", "0.0"],
      ]);
    });

    test.each([
      ["admin = $(bool $v)", ["", "yes", "2", "true "], /\$\(bool\) needs true, false/],
      ["id = $(number $v)", ["", "1,2", "1e3", "0x1", "NaN", "1 OR 1"], /\$\(number\) needs/],
      ["id = $(number $v)", ["1".repeat(66)], /more than 65 digits/],
      ["id IN ($(list $v))", ["", "1,,2", "1,"], /\$\(list\) needs values/],
      ["id IN ($(list $v))", [Array(1025).fill(1).join()], /more than 1024 values/],
      ["name = '$(list $v)'", ["1"], /cannot stand in a string/],
    ])("%s refuses what does not fit: %#", (where, values, message) => {
      for (const v of values) expect(() => ids(where, v), v).toThrow(message);
    });

    test("$(list) without a reference is text in a string", () => {
      expect(sql.value("SELECT '$(list).hide()'")).toBe("$(list).hide()");
    });

    const NOT_DATES = ["1798056718.123", "20.02.2024", "2024-13-45", "2030", "20241345"];
    const NOT_NUMBERS = [
      ["admin = $v", "true"],
      ["admin = '$v'", "true"],
      ["id IN ($v)", "1,2"],
      ["level = $v", "1,2"],
      ["level = '$v'", ""],
      ["$v = users.level", "abc"],
      ["level BETWEEN $v AND $v", "1x"],
      ["level IN ($(list $v))", "abc"],
      ["id = $v + 0", "1,2"],
      ["id IN (SELECT u.id FROM (SELECT * FROM users) u WHERE u.level = $v)", "1,2"],
      ["born = '$v'", "2020-01-01x"],
      ["level = coalesce($v, 0)", "abc"],
      ["NOT $v", "abc"],
      ["CASE WHEN $v THEN id < 0 ELSE id = 0 END", "abc"],
      ["id = $v OR level = $v", "abc"],
      ...(type === "mysql" ? NOT_DATES.map((v) => ["born > $v OR born <= $v", v]) : []),
    ].filter(([where]) => type !== "pgsql" || !where.startsWith("admin"));

    test.each(NOT_NUMBERS)("%s with %j touches no other row", (where, v) => {
      const before = everything();
      const outcomes = [
        "SELECT id FROM users",
        "UPDATE users SET name = 'x'",
        "DELETE FROM users",
      ].map((start) =>
        sql.task(({ call }) => {
          call.query(0, `${start} WHERE ${where}`, ["v=", v]);
          return call.ntuples(0) + call.affected(0);
        }),
      );
      expect(outcomes).toEqual([0, 0, 0]);
      expect(everything()).toEqual(before);
    });

    test.each(["name = '$v'", "name IN ($v, 'x')", "name = lower('$v')", "name LIKE '$v'"])(
      "a byte that is not UTF-8 cuts no value short in %s",
      (where) => {
        const before = everything();
        sql.call.query(0, `DELETE FROM users WHERE ${where}`, ["v=", "/a\udcffjunk"]);
        expect(everything()).toEqual(before);
      },
    );

    test("a number stays the text that it is, where it meets no number", () => {
      for (const v of ["007", "1.500"]) {
        expect(sql.rows("SELECT $v, length($v), coalesce($v, 'x')", { v })).toEqual([
          [v, String(v.length), v],
        ]);
        sql.task(({ call }) => {
          call.exec(0, "BEGIN");
          call.exec(0, "INSERT INTO users (id, name) VALUES (9, $v)", ["v=", v]);
          call.exec(0, "SELECT name FROM users WHERE id = 9 AND name = $v", ["v=", v]);
          expect(call.result(0, 0, 0)).toBe(v);
        });
      }
    });

    const least = type === "sqlite" ? "min" : "least";
    test.each([
      [`${least}($v, 10) = 1.5`, "0,1,2"],
      [`${least}(10, 20, ($v)) = 1.5`, "0,1,2"],
      ["nullif($v, 1.5) IS NULL", "0,1,2"],
      ["($v) < 2", "0,1,2"],
      ["$v NOT IN (1.5)", ""],
      ["$v NOT BETWEEN 1 AND 2", ""],
      ["coalesce(NULL, $v) < 2", "0,1,2"],
      ["CASE WHEN id = 1 THEN $v ELSE 9 END < 2", "1"],
      ["CASE id + 0.5 WHEN $v THEN 1 END = 1", "1"],
      ["CASE $v WHEN 1.5 THEN id END = 2", "2"],
    ])("1.500 is a number in %s", (where, expected) => {
      expect(ids(where, "1.500")).toBe(expected);
    });

    on(["sqlite"])("against a column in min() or max(), a number is what the column is", () => {
      expect(ids("min($v, price) = 1.5", "1.500")).toBe("1,2");
      expect(ids("max(name, $v) = '1.500'", "1.500")).toBe("0,1");
      expect(ids("id + 0.5 IS NOT $v", "1.500")).toBe("0,2");
    });

    const before =
      type === "pgsql" ? "split_part(name,'$s',1)" : "substr(name, 1, instr(name, '$s') - 1)";
    test.each([
      `SELECT ${before} FROM users WHERE id < $n GROUP BY ${before} ORDER BY 1`,
      `SELECT DISTINCT ${before} FROM users WHERE id < $n ORDER BY ${before}`,
    ])("an expression with a variable can be repeated: %s", (query) => {
      expect(sql.rows(query, { s: "7", n: "2.5" }).flat().slice(-1)).toEqual(["00"]);
    });

    on(["pgsql"])("so it can in HAVING, DISTINCT ON and an aggregate", () => {
      const v = { s: "7", n: "2" };
      const one = (query) => sql.rows(query, v).flat();
      expect(one(`SELECT count(*) FROM users GROUP BY id / $n HAVING id / $n = 0`)).toEqual(["2"]);
      expect(one(`SELECT DISTINCT ON (id / $n) id FROM users ORDER BY id / $n, id`)).toEqual([
        "0",
        "2",
      ]);
      expect(one(`SELECT array_agg(DISTINCT id / $n ORDER BY id / $n) FROM users`)).toEqual([
        "{0,1}",
      ]);
      expect(one("SELECT count(*) FROM users GROUP BY '$s'")).toEqual(["3"]);
    });

    on(["mysql"])("the refusal says what to write", () => {
      expect(() => ids("admin = $v", "true")).toThrow(/not a number.*\$\(bool \$v\)/);
      expect(() => ids("$v IN (level, price)", "1,2")).toThrow(/not a number.*\$\(list \$v\)/);
      expect(() => ids("id IN (SELECT * FROM (SELECT '$v') d)", "1x")).toThrow(/misread a value/);
      expect(ids("admin = $(bool $v)", "true")).toBe(ids("admin = 1", ""));
    });

    on(["mysql"])("what the server reads whole is not refused", () => {
      expect(ids("id = '$v'", " 1e0 ")).toBe("1");
      expect(ids("born = '$v' + INTERVAL 1 DAY", "2020-01-01")).toBe("1");
      expect(ids("born - INTERVAL 1 DAY = $v", "2020-01-01 00:00:00")).toBe("1");
      for (const v of ["20200102", "2020/1/2", "2020-01-01T23:00:00.5Z", "20200101230000"])
        expect(ids("born >= '$v'", v), v).toBe("1");
      expect(ids("id = CAST('$v' AS UNSIGNED)", "1-my-title")).toBe("1");
      expect(ids("id = nullif('$v', '')", "")).toBe("");
      expect(ids("least(level, $v) = 2", "10")).toBe("2");
      const byAlias = "SELECT max(name) AS level FROM users GROUP BY id HAVING level = '$v'";
      expect(sql.rows(byAlias, { v: "/a" })).toEqual([["/a"]]);
      expect(ids("id = 0 && name = $v", "/a")).toBe("0");
      expect(ids("name + 0 = 7 AND name <> $v", "abc")).toBe("1,2");
    });

    on(["sqlite", "mysql"])("a value may meet a number and a text as alternatives", () => {
      expect(ids("id = '$v' OR name = '$v'", "/a")).toBe("0");
      expect(ids("id = '$v' OR name LIKE '%$v%'", "2x")).toBe("");
      expect(ids("('$v' = 'all' OR level = '$v') AND name IS NOT NULL", "all")).toBe("0,1,2");
      expect(ids("('$v' = '' OR born > '$v')", "")).toBe("0,1,2");
    });

    on(["mysql"])("the type is found through aliases, joins, WITH and $(ident)", () => {
      for (const query of [
        "SELECT 1 FROM users a JOIN users b ON b.level = $v AND a.name <> '$t'",
        "WITH w AS (SELECT level AS n FROM users) SELECT 1 FROM w WHERE n = $v FOR UPDATE",
        "DELETE FROM $(ident $t) WHERE level = $v",
      ]) {
        expect(() => sql.rows(query, { v: "1,2", t: "users" }), query).toThrow(/is compared with/);
      }
    });

    on(["mysql"])("$(bool) and $(number) suit BIT, ENUM and text columns", () => {
      sql.rows("DROP TABLE IF EXISTS flags");
      sql.rows("CREATE TABLE flags (id INT, b BIT(1), e ENUM('0', '1'), s TEXT, KEY (b))");
      sql.rows("INSERT INTO flags VALUES (1, 0, '0', 'abc'), (2, 1, '1', '0')");
      const found = (where, v) => sql.rows(`SELECT id FROM flags WHERE ${where}`, { v }).join();
      expect([
        found("b = $(bool $v)", "false"),
        found("b = $v", "0"),
        found("e = $(bool $v)", "true"),
        found("s = $(number $v)", "0"),
      ]).toEqual(["1", "1", "2", "2"]);
    });
  });

  const MODES = {
    sqlite: [[]],
    pgsql: [[], ["SET standard_conforming_strings = off"], ["SET client_encoding = 'GBK'"]],
    mysql: [
      [],
      ["SET sql_mode = 'NO_BACKSLASH_ESCAPES,ANSI_QUOTES'"],
      ["SET NAMES gbk"],
      ["SET CHARACTER SET latin1"],
      ["CREATE PROCEDURE off() SET sql_mode = 'NO_BACKSLASH_ESCAPES'", "CALL off()"],
      [
        "CREATE PROCEDURE back() SET sql_mode = ''",
        "SET sql_mode = 'NO_BACKSLASH_ESCAPES'",
        "CALL back()",
      ],
    ],
  }[type];
  const hex =
    type === "pgsql" ? (e) => `encode(convert_to(${e}, 'UTF8'), 'hex')` : (e) => `hex(${e})`;
  // A place, and the text that it puts before the value.
  const PLACES = [
    ["'$v'"],
    ["$v"],
    ["'it''s ${v}'", "it's "],
    ["${u:-$v}"],
    ["(SELECT '$v')"],
    ...{
      sqlite: [],
      pgsql: [["E'\\\\$v'", "\\"], ["$q$ ${v}$q$", " "], ["text '$v'"]],
      mysql: [["BINARY '$v'"], ["_utf8mb4 '$v'"], ["'a' '$v'", "a"]],
    }[type],
  ];
  const piece = fc.oneof(
    fc
      .constantFrom(..."'\"`\\\\ #;\n\x1aé中😀", "--", "$$", "\\' OR 1=1 #")
      .map((s) => Buffer.from(s)),
    fc.integer({ min: 1, max: 255 }).map((byte) => Buffer.of(byte)),
  );
  const bytes = fc.array(piece, { maxLength: 6 }).map((pieces) => Buffer.concat(pieces));
  const isUtf8 = (buffer) => Buffer.from(buffer.toString()).equals(buffer);

  test.each(MODES.map((mode) => [mode.join("; "), mode]))(
    "the server receives exactly a value's bytes, or the call fails, after: %s",
    async (_, mode) => {
      for (const prepare of type === "sqlite" ? [1] : [1, 0]) {
        using sql = await connect(`prepare=${prepare}`);
        const enter = (call) => mode.forEach((statement) => call.exec(0, statement));
        sql.task(({ call }) => enter(call));
        expect(sql.logs().filter(({ text }) => !/already exists/.test(text))).toEqual([]);
        const property = fc.property(bytes, fc.constantFrom(...PLACES), (v, [place, start = ""]) =>
          sql.task(({ call }) => {
            enter(call);
            if (!call.query(0, `SELECT ${hex(place)}`, ["v=", v])) {
              expect(isUtf8(v), call.error(0)).toBe(false);
              return;
            }
            const sent = Buffer.concat([Buffer.from(start), v]).toString("hex");
            expect([call.ntuples(0), call.nfields(0), call.result(0, 0, 0).toLowerCase()]).toEqual([
              1,
              1,
              sent,
            ]);
          }),
        );
        fc.assert(property, { numRuns: 250 });
      }
    },
  );

  on(["mysql"])("a procedure that sets sql_mode opens no injection", async () => {
    for (const prepare of [1, 0]) {
      using sql = await connect(`prepare=${prepare}`);
      sql.rows(`CREATE PROCEDURE p${prepare}() SET sql_mode = 'NO_BACKSLASH_ESCAPES'`);
      sql.rows(`CALL p${prepare}()`);
      for (const place of ["'$v'", "BINARY '$v'", "N'$v'"])
        expect(sql.rows(`SELECT 1 FROM DUAL WHERE 'a' = ${place}`, { v: "\\' OR 1=1 #" })).toEqual(
          [],
        );
      expect(sql.call.query(0, ["SELECT 1 FROM DUAL WHERE 'a' = '", "\\'' OR 1=1 #", "'"])).toBe(
        false,
      );
    }
  });
});
