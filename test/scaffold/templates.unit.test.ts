import fc from "fast-check";
import { expect, test } from "vitest";
import { render } from "../../src/scaffold/templates.ts";

test("any value stays inside its comment, and inside its JSON string", () =>
  fc.assert(
    fc.property(fc.string({ unit: fc.constantFrom(...'a \n\r\\*/"$&', "{{v}}") }), (v) => {
      expect(
        render("  // {{v}}", { v }, "")
          .split("\n")
          .filter((line) => !line.startsWith("  //") || /\\\s*$/.test(line)),
      ).toEqual([]);
      expect(render("/* {{v}}", { v }, "")).not.toMatch(/.\*\/(?<!^\/\*\/)/);
      expect(JSON.parse(render("{{v|json}}", { v }, ""))).toBe(v);
    }),
  ));
