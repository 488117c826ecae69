import { expect, test } from "vitest";
import { variableOutputs } from "../../src/emit/variables/outputs.ts";
import { read, ROOT } from "../support/project.ts";

const outputs = variableOutputs((file) => read(ROOT, file));

test.each(Object.keys(outputs))("%s is as scripts/generate-variables.ts writes it", (file) => {
  expect(outputs[file]).toMatch(/req[._]ttl/);
  expect(read(ROOT, file)).toBe(outputs[file]);
});
