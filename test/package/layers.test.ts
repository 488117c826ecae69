import { ESLint } from "eslint";
import tseslint from "typescript-eslint";
import { expect, test } from "vitest";
import { ROOT, run, scratch } from "../support/project.ts";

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
  ["tools/dbrw/sample.ts", 'import "../../addon/load-vmod.ts";', []],
  ["tools/dbrw/sample.ts", 'import "../binlog/header.ts";', ["no-restricted-syntax"]],
  ["cli/sample.ts", 'import "../tools/dbrw/source.ts";', ["no-restricted-syntax"]],
])("the linter follows inner folders: %s has %s", async (file, code, rules) => {
  const linter = new ESLint({ cwd: ROOT, overrideConfig: tseslint.configs.disableTypeChecked });
  const [{ messages }] = await linter.lintText(code, { filePath: `src/${file}` });
  expect(messages.map(({ ruleId }) => ruleId)).toEqual(rules);
});

test.each([
  ['export type { A } from "./a.ts";', 1],
  ['await import("./a.ts");', 1],
  ["export {};", 0],
])("the check for cycles ends for %s with %i", async (code, status) => {
  const folder = scratch({ "a.ts": 'import "./b.ts"; export type A = 1;', "b.ts": code });
  const result = await run(["npm", "run", "lint:cycles", "--", `${folder}/a.ts`], { cwd: ROOT });
  expect([result.status, /1\) .*a\.ts.* -> .*b\.ts/.test(result.all)]).toEqual([
    status,
    status === 1,
  ]);
});
