import { expect, test } from "vitest";
import { emitVariableManual } from "../../src/emit/variables/manual.ts";
import { VARIABLES } from "../../src/model/variables.ts";
import { read, ROOT } from "../support/project.ts";

test("the manual's table of variables is as scripts/generate-tables.ts --manual writes it", () => {
  const manual = read(ROOT, "docs/sdk/variables.md");
  expect(manual).toMatch(/req[._]ttl/);
  expect(manual).toBe(emitVariableManual(VARIABLES, manual));
});
