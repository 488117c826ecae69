import fc from "fast-check";
import { expect, test } from "vitest";
import { concatenate } from "../../../src/tools/binlog/concatenate.ts";
import { consume } from "../../../src/tools/binlog/consume.ts";
import { Output } from "../../../src/tools/binlog/output.ts";
import { parseWhere } from "../../../src/tools/binlog/parse-where.ts";
import { VmodkitError } from "../../../src/index.ts";
import { fileOf } from "../../support/binlog.ts";
import { ROOT, scratch } from "../../support/project.ts";

/** One field of each of the records that the condition takes. */
async function taken(file, where, field = "n") {
  let text = "";
  const output = new Output((bytes) => (text += String(bytes)));
  const observer = { onDamage: expect.unreachable };
  const options = { where: parseWhere(where), fields: [field], timeFormat: "-" };
  await consume([concatenate([file], observer)], output, observer, options);
  return [...text.matchAll(/^- (.*)$/gm)].map(([, value]) => Number(value));
}

const TEXTS = ["", "a", "ab", "B", "é", 'say "x"', "it's", "a\\b", "and", "(", "/a-b.js"];
const RECORDS = TEXTS.map((text, n) => ({ n, text }));
const logFile = () =>
  `${scratch({ "a.log": fileOf(RECORDS.map(({ n, text }) => [1, n, text])) })}/a.log`;

const OPERATORS = {
  "==": (a, b) => a === b,
  "!=": (a, b) => a !== b,
  "<": (a, b) => a < b,
  "<=": (a, b) => a <= b,
  ">": (a, b) => a > b,
  ">=": (a, b) => a >= b,
};
const operator = fc.constantFrom(...Object.keys(OPERATORS));
const space = fc.constantFrom("", " ", "\t\n");
const quote = fc.constantFrom('"', "'");
const quoted = (text, sign) => sign + text.replaceAll(sign, sign + sign) + sign;

/** Each has its text, its meaning as a function, and how tightly its outermost operator binds. */
const comparison = fc.oneof(
  fc.tuple(operator, space, fc.integer({ min: -2, max: 24 })).map(([sign, gap, twice]) => ({
    source: ["n", sign, twice / 2].join(gap),
    holds: ({ n }) => OPERATORS[sign](n, twice / 2),
  })),
  fc.tuple(operator, space, quote, fc.constantFrom(...TEXTS)).map(([sign, gap, mark, value]) => ({
    source: ["`text`", sign, quoted(value, mark)].join(gap),
    holds: ({ text }) => OPERATORS[sign](text, value),
  })),
  fc
    .tuple(fc.constantFrom("~", "!~"), space, fc.constantFrom("a", "B", ""))
    .map(([sign, gap, start]) => ({
      source: ["text", sign, `"^${start}"`].join(gap),
      holds: ({ text }) => text.startsWith(start) === (sign === "~"),
    })),
);
const [OR, AND, NOT] = [1, 2, 3];
const inside = ({ source, binding = NOT }, outer) => (binding < outer ? `(${source})` : source);
const { condition } = fc.letrec((tie) => ({
  condition: fc.oneof(
    { maxDepth: 4, depthSize: "large" },
    comparison,
    tie("condition").map((a) => ({ source: `( ${a.source} )`, holds: a.holds })),
    tie("condition").map((a) => ({ source: `not ${inside(a, NOT)}`, holds: (r) => !a.holds(r) })),
    fc.tuple(tie("condition"), tie("condition")).map(([a, b]) => ({
      source: `${inside(a, AND)} and ${inside(b, AND)}`,
      holds: (record) => a.holds(record) && b.holds(record),
      binding: AND,
    })),
    fc.tuple(tie("condition"), tie("condition")).map(([a, b]) => ({
      source: `${a.source} OR ${b.source}`,
      holds: (record) => a.holds(record) || b.holds(record),
      binding: OR,
    })),
  ),
}));

test("a condition takes the records that the same condition in JavaScript takes", () => {
  const file = logFile();
  return fc.assert(
    fc.asyncProperty(condition, async ({ source, holds }) => {
      expect(await taken(file, source)).toEqual(RECORDS.filter(holds).map(({ n }) => n));
    }),
    { numRuns: 500 },
  );
});

test("a condition with any edit is parsed, or refused with the place of the mistake", () => {
  const insert = fc.oneof(fc.constantFrom(..."()\"'`=!<>~&|\\ "), fc.string({ unit: "binary" }));
  fc.assert(
    fc.property(condition, fc.nat(60), fc.nat(3), insert, ({ source }, at, cut, added) => {
      try {
        parseWhere(source.slice(0, at) + added + source.slice(at + cut));
      } catch (error) {
        expect(error).toBeInstanceOf(VmodkitError);
        expect(error.message).toMatch(/^--where, at (column \d+|the end): /);
      }
    }),
    { numRuns: 2000 },
  );
});

test.each([
  [String.raw`text ~ "a\-b\.js$"`, [10]],
  [String.raw`text ~ "a\\b"`, [7]],
  ['text ~ "(?i)^b"', [3]],
  ['text ~ "^.$" and n > 3', [4, 9]],
  ['n ~ "^1"', [1, 10]],
  ["n >= +1e1", [10]],
])("%s takes %j", async (where, numbers) => {
  expect(await taken(logFile(), where)).toEqual(numbers);
});

test.each([
  ["Q == 18446744073709551615", [-128]],
  ["Q == 18446744073709551614", []],
  ["q < -9223372036854775807", [-128]],
  ["f == 0.1 and d == -2.5e300 and N == 258", [-128]],
  ["c >= 0", [0]],
])("numbers are compared as they are printed: %s", async (where, numbers) => {
  expect(await taken(`${ROOT}/test/fixtures/binlog/format-1.log`, where, "c")).toEqual(numbers);
});

test.each([
  ["", "at the end: expected the name of a field"],
  ["n = 1", "at column 3: expected one of == != < <= > >= ~ !~, but found =; did you mean ==?"],
  ["n > 1 && n < 3", "did you mean and?"],
  ["1 < n", "at column 1: expected the name of a field, but found 1"],
  ["text == GET", "expected a number, or text in quotes, but found GET"],
  ["(n > 1", 'at the end: expected "and", "or" or ")"'],
  ['text == "a', 'at column 9: this " is not closed'],
  ['text ~ "[[:digit:]]"', "at column 8: this is no regular expression"],
  [String.raw`text ~ "\Aa"`, "this is no regular expression"],
  ["(".repeat(50_000), "nested more than 100 deep"],
  ["text > 5", "the field text is text; put 5 in quotes"],
  ['n == "5"', "the field n is a number"],
  ["n > 1 or txet == 'a'", "there is no field txet (did you mean text?); the fields are n, text"],
  ["time > 5", "with -F and -T"],
])("mistake %# is explained", async (where, message) => {
  await expect(taken(logFile(), where)).rejects.toThrow(message);
});
