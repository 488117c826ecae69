import fc from "fast-check";
import { afterAll, expect, test } from "vitest";
import { loadVmod } from "../../../src/index.ts";

const sql = await loadVmod("sql", {
  init: ({ call }) => call.connect_init("sqlite", "database=:memory:"),
});
afterAll(sql.dispose);

/** The first row, or the message. */
function row(query, list) {
  return sql.task(({ call, logs }) => {
    if (!call.query(0, query, list)) return logs()[0].text;
    return Array.from({ length: call.nfields(0) }, (_, column) => call.result(0, 0, column));
  });
}

const awkward = fc.string({
  unit: fc.constantFrom(..."'\";\\ \t\n=$%{}-*/an0é?:@\udcff", "--", "/*", "$a"),
});
const ESCAPES = { "\t": "\\t", "\n": "\\n" };
const SPELLINGS = [
  (value) => value.replace(/[\s'";\\]/g, (char) => ESCAPES[char] ?? `\\${char}`),
  (value) => `'${value.replace(/['\\]/g, "\\$&")}'`,
  (value) => `"${value.replace(/["\\]/g, "\\$&")}"`,
];

test("a value comes through a list in each of its spellings", () => {
  const item = fc.tuple(awkward, fc.constantFrom(...SPELLINGS), fc.constantFrom("", " ", "\t "));
  fc.assert(
    fc.property(
      fc.array(item, { minLength: 1, maxLength: 5 }),
      fc.constantFrom("", ";", "; "),
      (items, end) => {
        const list =
          items
            .map(([value, spell, space], i) => `${space}v${i}=${spell(value)}${space}`)
            .join(";") + end;
        expect(row(`SELECT ${items.map((_, i) => `'$v${i}'`).join()}`, list)).toEqual(
          items.map(([value]) => value),
        );
      },
    ),
  );
});

test("data stays data, wherever it stands in a list and in a query", () => {
  fc.assert(
    fc.property(awkward, awkward, fc.constantFrom("", "'", '"'), (a, b, quote) => {
      const list = [`a=${quote}<`, a, "", b, `>${quote};b=`, b];
      const query = "SELECT '$a', 'it''s ${b}!' /* $c ' */, $a, '${c:-$b}' -- $c";
      expect(row(query, list)).toEqual([`<${a}${b}>`, `it's ${b}!`, `<${a}${b}>`, b]);
    }),
  );
});

test("any text as a list or as a query gives rows or a message", () => {
  const query = fc.string({
    unit: fc.constantFrom(
      "'",
      '"',
      "$",
      "${",
      "}",
      "a",
      ":-",
      ":?",
      "\\",
      "(",
      ")",
      ",",
      "=",
      " ",
      "1",
      "[",
      "/*",
      " IN ",
      " AS ",
    ),
  });
  fc.assert(
    fc.property(query, awkward, (tail, list) => {
      for (const result of [row(`SELECT ${tail}`, "a=01"), row("SELECT 1", list)]) {
        if (!Array.isArray(result)) expect(result).toMatch(/^sql\.query: ./);
      }
    }),
    { numRuns: 2000 },
  );
});

test("a few bytes cannot expand without bound", () => {
  const doubling = (times) =>
    Array.from({ length: times }, (_, n) => `\${v${n + 1}:=$v${n}$v${n}}`).join("");
  expect(row(`SELECT '${doubling(40)}'`, "v0=x")).toMatch(/16 MiB/);
  expect(row(`SELECT '${doubling(21)}'${", '$v21'".repeat(40)}`, "v0=x")).toMatch(/64 MiB/);
});

test("a bare decimal compares as a number with a number, and as its text with a text column", () => {
  sql.call.query(0, "CREATE TABLE IF NOT EXISTS tokens (token TEXT)");
  const decimal = fc.stringMatching(/^-?[0-9]{1,3}(\.[0-9]{1,2})?$/);
  fc.assert(
    fc.property(decimal, (text) => {
      sql.call.query(0, "DELETE FROM tokens");
      sql.call.query(0, "INSERT INTO tokens VALUES ('$t'), ('0$t'), ('$t.0'), ('x')", ["t=", text]);
      expect(
        row("SELECT group_concat(token), 25 + 25 > $t FROM tokens WHERE token = $t", ["t=", text]),
      ).toEqual([text, String(+(50 > text))]);
    }),
  );
});
