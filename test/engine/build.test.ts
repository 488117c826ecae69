import { readFileSync, rmSync } from "node:fs";
import path from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { addModules, build, createProject, generate, loadVmod } from "../../src/index.ts";
import { keptFolder, linkPackages, read, remove, run, write } from "../support/project.ts";

const BODY = "src/vmods/hello/index.ts";
const DECLARATION = "vcc/hello.vmod.ts";
const GREET = "export const greet = () =>";

let directory, first;
beforeAll(async () => {
  directory = keptFolder();
  await createProject("hello", { directory, language: "ts" });
  first = { [BODY]: read(directory, BODY), [DECLARATION]: read(directory, DECLARATION) };
});
afterAll(() => remove(directory));

/** The new project, with these files changed. */
function change(files) {
  write(directory, { ...first, ...files });
}

const declaring = (more) =>
  first[DECLARATION].replace("  functions: {", `  ${more}\n  functions: {`);
const declaringFunction = (more) =>
  first[DECLARATION].replace("  functions: {", `  functions: {\n    ${more},`);
const buildForNode = () => build({ directory, target: "node" });
const library = () =>
  readFileSync(path.join(directory, ".vmodkit/node/libvmod_hello.so"), "latin1");

async function greeting(files) {
  change(files);
  using hello = await loadVmod("hello", { directory });
  return hello.call.greet("you");
}

test("a mistake in the body is named in a project's first build too", async () => {
  await expect(greeting({ [BODY]: "export (" })).rejects.toThrow(`${BODY}:1:8: error:`);
});

test("a new project builds with nothing installed, and with no tsconfig.json", async () => {
  const tsconfig = read(directory, "tsconfig.json");
  rmSync(path.join(directory, "tsconfig.json"));
  expect(await greeting({})).toBe("Hello, you");
  write(directory, { "tsconfig.json": tsconfig });
});

test("a module carries the engine's licence, no path of this machine, and no unused library", () => {
  expect(library()).toContain("Fabrice Bellard");
  expect(library()).toContain("Permission is hereby granted");
  expect(read(directory, ".vmodkit/generated/hello/hello.bundle.bin")).not.toContain("../");
  expect(library()).not.toMatch(/libcrypto|URLSearchParams|web\.encodeUtf8/);
});

test("an edit of the body, or of a file that it imports, runs no compiler", async () => {
  const body = `import { word } from "../../word.js";\n${GREET} word;`;
  expect(await greeting({ [BODY]: body, "src/word.ts": 'export const word = "a";' })).toBe("a");
  write(directory, { "src/word.ts": 'export const word = "b";' });
  let output = "";
  await build({ directory, target: "node", onOutput: (text) => (output += text) });
  expect(output).toBe("");
  expect(await greeting({ [BODY]: body })).toBe("b");
  // This outgrows the room that the linked module has for its bundle.
  const long = `export const word = "${"x".repeat(200_000)}c".slice(-1);`;
  expect(await greeting({ [BODY]: body, "src/word.ts": long })).toBe("c");
});

const WORDS = { "src/a.ts": 'export const word = "a";', "src/b.ts": 'export const word = "b";' };
const pathTo = (file) => JSON.stringify({ compilerOptions: { paths: { word: [file] } } });

test.each([
  [
    "a new file hides a folder",
    "../../lib/word",
    { "src/lib/word/index.ts": WORDS["src/a.ts"] },
    { "src/lib/word.ts": WORDS["src/b.ts"] },
  ],
  [
    "a package names another file",
    "two",
    {
      "node_modules/two/package.json": '{ "main": "lib/a.js" }',
      "node_modules/two/lib/a.js": WORDS["src/a.ts"],
      "node_modules/two/lib/b.js": WORDS["src/b.ts"],
    },
    { "node_modules/two/package.json": '{ "main": "lib/b.js" }' },
  ],
  [
    "the base of a tsconfig.json changes",
    "word",
    { ...WORDS, "src/tsconfig.json": '{ "extends": "../base" }', "base.json": pathTo("./src/a") },
    { "base.json": pathTo("./src/b") },
  ],
])("an import is looked up again when %s", async (_, from, files, later) => {
  const body = `import { word } from "${from}";\n${GREET} word;`;
  expect(await greeting({ ...files, [BODY]: body })).toBe("a");
  // A file that was written just before a build is read again by the next build anyway.
  await buildForNode();
  write(directory, later);
  await buildForNode();
  using hello = await loadVmod("hello", { directory });
  expect(hello.call.greet("you")).toBe("b");
  rmSync(path.join(directory, "src/tsconfig.json"), { force: true });
});

test("an export that turns out to be undefined is named", async () => {
  await expect(greeting({ [BODY]: "export const { greet } = Math;" })).rejects.toThrow(
    "hello.greet: TypeError: the export greet is undefined",
  );
});

test("a body that begins to use crypto gets libcrypto, and loses it again", async () => {
  const digest = 'crypto.subtle.digest("SHA-1", new Uint8Array(0))';
  const body = `${GREET} ${digest}.then((sum) => String(new Uint8Array(sum)[0]));`;
  expect(await greeting({ [BODY]: body })).toBe(String(0xda));
  expect(library()).toContain("libcrypto");
  await greeting({});
  expect(library()).not.toContain("libcrypto");
});

test.each([
  ["UTF-16", Buffer.from(`\ufeff${GREET} "café";\r\n`, "utf16le")],
  ["Latin-1", Buffer.from(`${GREET} "café";\n`, "latin1")],
])("a body in %s is refused", async (_, body) => {
  await expect(greeting({ [BODY]: body })).rejects.toThrow(
    /^src\S+index\.ts:\d: this line is not UTF-8 text; save it as UTF-8$/m,
  );
});

test("a body may be saved with a BOM and CRLF", async () => {
  expect(await greeting({ [BODY]: `\ufeff${GREET}\r\n"café";\r\n` })).toBe("café");
});

test("a package is bundled with its licence, and a failure names both places", async () => {
  const files = {
    [BODY]: `import { check } from "strict";\n${GREET}\n  check();`,
    "node_modules/strict/index.js": '\nexports.check = () => { throw new Error("no"); };',
    "node_modules/strict/package.json": "{}",
    "node_modules/strict/LICENSE": "The licence of strict",
  };
  await expect(greeting(files)).rejects.toThrow(
    `hello.greet: ${BODY}:3: Error: no (in node_modules/strict/index.js:2)`,
  );
  expect(library()).toContain("The licence of strict");
});

test("a part of Intl that a polyfill lacks cannot be caught either", async () => {
  const body = `Object.assign(globalThis, { Intl: { Locale: {} } });
    ${GREET} { try { return new Intl.DateTimeFormat().format(); } catch { return "wrong"; } };`;
  await expect(greeting({ [BODY]: body })).rejects.toThrow(`${BODY}:2: a module has no Intl`);
});

test("the top level may await, and its failure refuses the VCL", async () => {
  expect(await greeting({ [BODY]: `const word = await "late";\n${GREET} word;` })).toBe("late");
  await expect(greeting({ [BODY]: `${GREET} "";\nsetInterval(greet);` })).rejects.toThrow(
    `hello: load event: ${BODY}:2: ReferenceError: setInterval is not defined`,
  );
});

test.each([
  [
    "a function without a body",
    { [BODY]: "export const great = 1;" },
    `greet has no body that ${BODY} exports; write: export function greet(ctx: Context, name: string | null): string`,
  ],
  ["an empty file", { [BODY]: "" }, "greet has no body"],
  [
    "an event function without a body",
    () => ({ [DECLARATION]: declaring('event: "on",') }),
    "export function on(ctx: Context, event: VclEvent): void",
  ],
  [
    "a method without a body",
    () => ({
      [DECLARATION]: declaring("objects: { box: { methods: { size: { returns: t.INT } } } },"),
      [BODY]: `${GREET} "";\nexport class box { length() { return 1; } }`,
    }),
    `box.size has no body that ${BODY} exports; write: size(ctx: Context): number`,
  ],
  [
    "a result that must never fail",
    () => ({
      [DECLARATION]: declaringFunction("pick: { returns: t.HEADER }"),
      [BODY]: `${GREET} "";\nexport const pick = () => "req.http.A";`,
    }),
    'pick returns HEADER, and so can fail only in a request; declare it with restrict: ["client"',
  ],
  [
    "a function with too many arguments",
    () => {
      const args = Array.from({ length: 128 }, (_, at) => `a${at}: t.INT`).join();
      return {
        [DECLARATION]: declaringFunction(`wide: { args: { ${args} } }`),
        [BODY]: `${GREET} "";\nexport const wide = greet;`,
      };
    },
    "wide has more than 127 arguments",
  ],
  ["a syntax error", { [BODY]: `${GREET}\n  (;` }, `${BODY}:2:4: error: Unexpected ";"`],
  ["a missing package", { [BODY]: 'import "absent";' }, '"absent"; install it with npm'],
  [
    "an import from the network",
    { [BODY]: `import "https://example.com/a.js";\n${GREET} "";` },
    `${BODY}:1:8: error: a module cannot import from the network, as in https://example.com/a.js`,
  ],
  [
    "an import of Node's",
    {
      [BODY]: `import "outer";\n${GREET} "";`,
      "node_modules/outer/index.js": 'require("./more.js");',
      "node_modules/outer/more.js": 'require("@in/ner");',
      "node_modules/@in/ner/index.js": 'require("node:fs");',
    },
    `cannot import Node's node:fs (${BODY} -> outer -> @in/ner -> node:fs)`,
  ],
  ["Node's crypto", { [BODY]: 'import "node:crypto";' }, "use the global crypto.subtle"],
  ["an import of vmodkit itself", { [BODY]: 'import "vmodkit";' }, "types from vmodkit/vmod"],
  [
    "a limit out of range",
    () => ({ [DECLARATION]: declaring("limits: { callMilliseconds: 0.1 },") }),
    "callMilliseconds is not a whole number from 1 to 60000",
  ],
  [
    "a counter with the name of the engine's",
    () => ({ [DECLARATION]: declaring('counters: { ts_calls: { summary: "Mine" } },') }),
    "every module in TypeScript has the counter ts_calls",
  ],
])("%s is an error of the build", async (_, files, message) => {
  change(typeof files === "function" ? files() : files);
  await expect(buildForNode()).rejects.toThrow(message);
});

test("a function moves to C++, and the build says when it is in both or in neither", async () => {
  const cpp = "native/vmods/hello/hello.cpp";
  const inCpp = `#include "hello.vmod.hpp"
    vmodkit::String vmod::hello::greet(vmodkit::Context&, vmodkit::String) { return "C++"; }`;
  await expect(greeting({ [cpp]: inCpp })).rejects.toThrow(
    "vmod::hello::greet has a body in both TypeScript and C++; remove one of them",
  );
  expect(await greeting({ [BODY]: "export {};" })).toBe("C++");
  await expect(greeting({ [BODY]: "export {};", [cpp]: "" })).rejects.toThrow(
    /write: export function greet\(.*, or in C\+\+: vmodkit::String vmod::hello::greet/,
  );
  remove(path.join(directory, "native"));
});

test("add makes a module in the project's language, and tsc checks each signature", async () => {
  change({ [BODY]: `${first[BODY]}export const hex = Uint8Array.fromBase64("AA==").toHex();\n` });
  await addModules(["other"], { directory });
  linkPackages(directory);
  await generate({ directory });
  const tsc = () => run([path.join(directory, "node_modules/.bin/tsc")], { cwd: directory });
  expect(await tsc()).toMatchObject({ status: 0, all: "" });

  // The second body has no line that checks it.
  change({
    [BODY]: first[BODY].replace("name: string | null", "name: string"),
    "src/vmods/other/index.ts": `${GREET} 1;`,
  });
  const { all } = await tsc();
  expect(all).toMatch(/^src\/vmods\/hello\/index.ts.*\n.*greet/m);
  expect(all).toMatch(/other.check.ts.*\n.*greet/);
});
