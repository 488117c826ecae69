import fc from "fast-check";
import { expect, test } from "vitest";
import { mayMatchBeginning } from "../../../src/tools/dbrw/import/beginnings.ts";
import { itemsOf, prefixOf, wholeTextsOf } from "../../../src/tools/dbrw/import/regex.ts";

const atom = fc.constantFrom(
  "a",
  "b",
  "\\.",
  ".",
  "[ab]",
  "[^a]",
  "(a|ab)",
  "(?:b|)",
  "(?!a)b",
  "$",
);
const piece = fc
  .tuple(atom, fc.constantFrom("", "", "", "?", "*", "+", "{0,2}"))
  .map(([item, count]) => (item === "$" ? item : item + count));
const branch = fc
  .tuple(fc.constantFrom("^", "^", ""), fc.array(piece, { maxLength: 3 }), fc.constantFrom("$", ""))
  .map((parts) => parts.flat().join(""));
const pattern = fc.array(branch, { minLength: 1, maxLength: 2 }).map((all) => all.join("|"));
const value = fc.string({ unit: fc.constantFrom(..."ab."), maxLength: 4 });

test("what is said about a pattern holds for JavaScript's matches", () => {
  const property = fc.property(pattern, value, (pattern, value) => {
    expect(itemsOf(pattern).join("")).toBe(pattern);
    const matches = new RegExp(pattern).test(value);
    expect(wholeTextsOf(pattern)?.includes(value) ?? matches).toBe(matches);
    if (!matches) return;
    expect(value.startsWith(prefixOf(pattern))).toBe(true);
    expect(mayMatchBeginning(pattern, value.slice(0, 2))).toBe(true);
  });
  fc.assert(property, { numRuns: 5000 });
});

test.each([
  ["^/?old/(.*)", false],
  ["^([a-z]+)/x", false],
  ["^([^/]+)$", false],
  ["^([^/]+)/(.*)", true],
  ["\\.html$", true],
])("%s may match a whole URL: %s", (pattern, expected) => {
  expect(mayMatchBeginning(pattern, "http://")).toBe(expected);
});
