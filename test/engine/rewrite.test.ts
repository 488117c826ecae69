import path from "node:path";
import { beforeAll, expect, test } from "vitest";
import { quickJsFolder } from "../../src/build/languages/typescript/engine-object.ts";
import { rewriteTranslation } from "../../src/build/languages/typescript/rewrite.ts";
import {
  keepChecksOfCycles,
  STACK_CHECK,
} from "../../src/build/languages/typescript/stack-checks.ts";
import { run } from "../support/project.ts";

let translated;
beforeAll(async () => {
  translated = (await run(["wasm2c", path.join(quickJsFolder(), "quickjs.wasm"), "-n", "qjs"]))
    .stdout;
});

test.each([
  // As wabt writes them after 1.0.40.
  [
    /(?<=_(?:load|store)\w*\()(?=&instance)/g,
    "base, size, ",
    "0 loads and stores, where there are 21044",
  ],
  [/(?<=memory_copy\()(?=&instance)/, "base, ", "90 copies, where there are 91"],
  [/(?<=memory_fill\()(?=&instance)/, "base, ", "53 fills, where there are 54"],
  [/$/, "v128_load(&instance->memory, 0);", "(a load or a store)"],
])("a translation with another form of %s is refused", (pattern, added, message) => {
  expect(() => rewriteTranslation(translated.replace(pattern, added))).toThrow(message);
});

test("each cycle of calls keeps a check of the stack, and so does each call by a pointer", () => {
  const calls = { a: "b c", b: "a", c: "d", d: "e leaf", e: "c", own: "own", leaf: "" };
  const bodies = Object.entries(calls).map(([name, callees]) => [
    name,
    callees.replace(/\w+/g, "$&(instance, 1);"),
  ]);
  const code = [...bodies, ["pointer", "CALL_INDIRECT(table);"]]
    .map(
      ([name, body]) => `static u32 ${name}(sandbox* instance) {\n${STACK_CHECK}\n  ${body}\n}\n`,
    )
    .join("");
  const checked = [...keepChecksOfCycles(code).matchAll(/(\w+)\(sandbox.*\nsandbox_enter/g)];
  expect(checked.map(([, name]) => name)).toEqual(["a", "c", "own", "pointer"]);
});
