import { ESLint } from "eslint";
import tseslint from "typescript-eslint";
import { expect, test } from "vitest";
import { ROOT } from "../support/project.ts";

test.each([
  ['import "../cli/options.ts";', 1],
  ['await import("../parts/list.ts");', 1],
  ['export * from "../index.ts";', 1],
  ['import "../model/errors.ts"; import "./c-text.ts";', 0],
])("the linter knows the direction of imports: %s", async (code, errors) => {
  const linter = new ESLint({ cwd: ROOT, overrideConfig: tseslint.configs.disableTypeChecked });
  const [{ messages }] = await linter.lintText(code, { filePath: "src/emit/sample.ts" });
  expect(messages.map(({ ruleId }) => ruleId)).toEqual(Array(errors).fill("no-restricted-syntax"));
});

test.each([
  ["build/languages/c/sample.ts", 'import "../../../cli/options.ts";', ["no-restricted-syntax"]],
  ["build/languages/c/sample.ts", 'import "../../plan.ts"; import "../../../emit/vsc.ts";', []],
  ["build/options.ts", 'export type { Job } from "./job.ts";', ["vmodkit/no-cycle"]],
  ["build/options.ts", 'await import("./build.ts");', ["vmodkit/no-cycle"]],
])("the linter follows inner folders, and finds cycles: %s has %s", async (file, code, rules) => {
  const linter = new ESLint({ cwd: ROOT, overrideConfig: tseslint.configs.disableTypeChecked });
  const [{ messages }] = await linter.lintText(code, { filePath: `src/${file}` });
  expect(messages.map(({ ruleId }) => ruleId)).toEqual(rules);
});
