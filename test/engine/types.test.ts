import path from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { typeErrors } from "../../src/build/languages/typescript/types/errors.ts";
import { createProject } from "../../src/index.ts";
import { findProject } from "../../src/project/layout.ts";
import { typeScriptModules } from "../../src/project/modules.ts";
import { EXAMPLES, keptFolder, read, remove, write } from "../support/project.ts";

const BODY = "src/vmods/hello/index.ts";

let directory, first;
beforeAll(async () => {
  directory = keptFolder();
  await createProject("hello", { directory, language: "ts" });
  first = read(directory, BODY);
  write(directory, { "node_modules/untyped/index.js": "exports.work = () => 1;" });
});
afterAll(() => remove(directory));

async function errorsOf(folder) {
  const layout = findProject({ directory: folder });
  return typeErrors(layout, await typeScriptModules(layout, {}));
}

const PROMISE = "this promise is used as a condition";
const lacks = (name) => `a module has no global ${name}`;

/** Each is one line of one file, with its error if it has one. */
const LINES = [
  ['import { work } from "untyped";'],
  ['import type { Context } from "vmodkit/vmod";'],
  ["declare const ctx: Context, token: string | null, maybe: Promise<number> | undefined;"],
  ["declare const pending: Record<string, Promise<number>>, checker: { ok: typeof ok } | null;"],
  ["async function ok(text) { return text === work(); }"],
  ["if (ok(token)) work();", PROMISE],
  ["if (!ok(token)) work();", PROMISE],
  ["if (!(token && ok(token))) work();", PROMISE],
  ["const held = ok(token); work(!held);", PROMISE],
  ["const mixed = token && ok(token); work(mixed ? 1 : 2);", PROMISE],
  ["work(ok(token) || 1);", PROMISE],
  ["while (!checker?.ok(token)) work();", PROMISE],
  ["const unsure = checker?.ok(token); work(!unsure);", PROMISE],
  ["declare const runs: Map<string, Promise<number>> | null; work(!runs?.get(''));"],
  ["work(ok(token) !== null);", PROMISE],
  ["work(Boolean(ok(token)));", PROMISE],
  ["work([token].some(async (each) => await ok(each)));", "this test gives a promise"],
  ["work([token].map(ok).every(Boolean));", "this test gives a promise"],
  ["work(new Set([token]).values().some(ok));", "this test gives a promise"],
  ["work(`is ${ok(token)}`);", "this promise is used as text"],
  ['work((bytes: Uint8Array) => crypto.subtle.digest("SHA-256", bytes), [maybe].filter(Boolean));'],
  ["work(Error.captureStackTrace, RegExp.escape, InternalError);"],
  ["if (!(await ok(token)) || !maybe || !pending.a || maybe === undefined) work();"],
  ['work(new WebSocket("/"));', lacks("WebSocket")],
  ['setTimeout(work, (await (await fetch("/")).json()).delay, new Response().body);'],
  ["work(new Intl.Collator());", lacks("Intl")],
  ["work(process.env.KEY);", lacks("process")],
  ['work(Buffer.from(""));', lacks("Buffer")],
  ["work({ setInterval });", lacks("setInterval")],
  ['await globalThis.caches.open("/");', lacks("caches")],
  ["work((self as any).process.env);", lacks("process")],
  ["class Mine extends MessageChannel {}", lacks("MessageChannel")],
  ["work(process.env.NODE_ENV, globalThis.navigator?.userAgent, { caches: 1 }.caches);"],
  ['work(typeof window === "undefined" ? 0 : window.name);'],
  ["Object.assign(globalThis, { FileReader: Mine }); work(new FileReader());"],
  ["globalThis.Worker = Mine; work(Worker);"],
  ['let init: RequestInit = {}; work(init, new URL("a:").searchParams.keys(), crypto.subtle);'],
  ["const list = []; list.push(1); try { work(list); } catch (error) { work(error.message); }"],
  ['work(ctx.task.get<{ name: string }>("user")?.name, ctx.top.get<number>("a")?.toFixed());'],
  ['work(ctx.shared.get<number>("a")?.trim());', "Property 'trim' does not exist"],
  ['ctx.req.ulr = "/";', "Property 'ulr' does not exist"],
  ["work(token.length);", "'token' is possibly 'null'"],
];

test("the check finds faults with their lines, and asks for no annotation", async () => {
  write(directory, {
    [BODY]: `import "../../lines.ts";\n${first}`,
    "src/lines.ts": LINES.map(([line]) => line).join("\n"),
    "tsconfig.json": '{ "compilerOptions": { "strict": false, "types": ["node"] } }',
  });
  const expected = LINES.flatMap(([, error], index) =>
    error ? expect.stringMatching(`^src/lines.ts:${index + 1}:\\d+: error: ${error}`) : [],
  );
  expect(await errorsOf(directory)).toEqual(expected);
});

test("an export that does not fit the declaration is reported once, at its line", async () => {
  const body = first.replace("name: string | null", "name: string");
  write(directory, { [BODY]: body });
  remove(path.join(directory, "tsconfig.json"));
  const line = body.split("\n").findIndex((text) => text.includes("function greet")) + 1;
  expect(await errorsOf(directory)).toEqual([
    expect.stringMatching(
      `^${BODY}:${line}:1: error: an export does not fit[^]*'null' is not assignable`,
    ),
  ]);
});

test("the check follows the project's paths and its own declarations", async () => {
  write(directory, {
    [BODY]: `import { word } from "@/word";\nimport { size } from "untyped";\nword.toFixed(size.trim());\n${first}`,
    "src/word.ts": 'export const word = "a";',
    "src/untyped.d.ts": 'declare module "untyped" { export const size: number; }',
    "tsconfig.json": '{ "compilerOptions": { "paths": { "@/*": ["./src/*"] } } }',
  });
  expect(await errorsOf(directory)).toEqual([
    expect.stringContaining("'toFixed' does not exist"),
    expect.stringContaining("'trim' does not exist"),
  ]);
});

test("the examples pass", async () => {
  expect(await errorsOf(EXAMPLES)).toEqual([]);
});
