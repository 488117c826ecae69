import { ESLint } from "eslint";
import tseslint from "typescript-eslint";
import { expect, test } from "vitest";
import { read, ROOT } from "../support/project.ts";

test("the package exports what docs/api.md lists, and no more", () => {
  const names = (lines) => lines.join().match(/\w+/g).sort();
  const exported = read(ROOT, "src/index.ts")
    .replaceAll("type ", "")
    .match(/(?<=export \{)[^}]*/g);
  expect(names(read(ROOT, "docs/api.md").match(/(?<=^\| )`[^|]*/gm))).toEqual(names(exported));
});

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
