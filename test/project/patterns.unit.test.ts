import fc from "fast-check";
import { expect, test } from "vitest";
import { matchesPattern } from "../../src/project/sources.ts";

test.each([
  ["*_test.c", "vendor/x/a_test.c", true],
  ["*.c", "a.cpp", false],
  ["tests", "vendor/tests/a.c", true],
  ["./vendor/tests/", "vendor/tests/a.c", true],
  ["vendor/*.c", "vendor/x/a.c", false],
  ["vendor/*.c", "x/vendor/a.c", false],
  ["vendor/**/a.c", "vendor/a.c", true],
  ["vendor/**/a.c", "vendor/x/y/a.c", true],
  ["a (1)+.c", "a (1)+.c", true],
  [".", "a.c", false],
])("the pattern %s against %s is %s", (pattern, file, expected) => {
  expect(matchesPattern(pattern, file)).toBe(expected);
});

test("within one name, a pattern agrees with a regular expression", () => {
  const text = (...letters) =>
    fc.string({ unit: fc.constantFrom(...letters), minLength: 1, maxLength: 6 });
  fc.assert(
    fc.property(text("a", "é", "*", "?"), text("a", "é"), (pattern, name) => {
      const expression = new RegExp(`^${pattern.replaceAll("?", ".").replaceAll("*", ".*")}$`);
      expect(matchesPattern(pattern, name)).toBe(expression.test(name));
    }),
  );
});
