/** QuickJS as one object file. The tarball has it, and anywhere else it is compiled once per user. */
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import path from "node:path";
import { fileURLToPath } from "node:url";
import { VmodkitError } from "../../../model/errors.ts";
import { environmentError, located, passed, type Check } from "../../../system/checks.ts";
import { listFolder, sha256, writeIfChanged } from "../../../system/files.ts";
import { withLock } from "../../../system/lock.ts";
import { packagePath } from "../../../system/package.ts";
import { findProgram, run } from "../../../system/programs.ts";
import { cacheFolder, withScratch } from "../../../system/scratch.ts";
import type { BuildOptions } from "../../options.ts";
import { rewriteTranslation, REWRITE_RULES, translationFlags } from "./rewrite.ts";

const SANDBOX = packagePath("native/engine/sandbox");

/** The sandbox does its own checks, so the compiler's hardening would only cost time. */
const FLAGS = [
  "-std=gnu11",
  "-O2",
  "-w",
  "-DNDEBUG",
  "-fPIC",
  "-fno-plt",
  "-fvisibility=hidden",
  "-ffunction-sections",
  "-fdata-sections",
  "-fno-stack-protector",
  "-U_FORTIFY_SOURCE",
  "-fno-strict-aliasing",
  "-fno-math-errno",
  "-ffp-contract=off",
  // Without this, endless recursion could become an endless loop that burns no fuel.
  "-fno-optimize-sibling-calls",
];

export function quickJsFolder(): string {
  const wasm = createRequire(fileURLToPath(import.meta.url)).resolve("quickjs-wasi/quickjs.wasm");
  return path.dirname(wasm);
}

function wasmFile(): string {
  return path.join(quickJsFolder(), "quickjs.wasm");
}

function objectName(): string {
  const files = [wasmFile(), ...listFolder(SANDBOX).map((name) => path.join(SANDBOX, name))];
  const key = [...files.map((file) => sha256(readFileSync(file))), REWRITE_RULES, ...FLAGS];
  return `quickjs-${process.arch}-${sha256(key.join("\n")).slice(0, 16)}.o`;
}

/** Where a tarball has the object. */
export function shippedEngine(): string {
  return packagePath("prebuilds", "engine", objectName());
}

/** Where the object is, or will be after `compileEngine`. */
export function engineObject(): string {
  const shipped = shippedEngine();
  return existsSync(shipped) ? shipped : path.join(cacheFolder(), "engine", path.basename(shipped));
}

export function checkEngine(): Check {
  const object = engineObject();
  if (existsSync(object)) return passed("TypeScript engine", object);
  return located("wasm2c", findProgram("wasm2c"), { apt: "wabt", dnf: "wabt" });
}

async function runStep(command: readonly string[], cwd: string): Promise<void> {
  const { ok, output } = await run(command, { cwd });
  if (ok) return;
  throw new VmodkitError(
    "build",
    `cannot compile the TypeScript engine:\n${output.slice(0, 4000)}`,
  );
}

async function translateAndCompile(cc: readonly string[], folder: string): Promise<Buffer> {
  await runStep(["wasm2c", wasmFile(), "-n", "qjs", "-o", "quickjs.c"], folder);
  const source = path.join(folder, "quickjs.c");
  const translated = readFileSync(source, "utf8");
  writeFileSync(source, rewriteTranslation(translated));
  const flags = [...FLAGS, ...translationFlags(translated), "-I."];
  await runStep([...cc, ...flags, "-c", path.join(SANDBOX, "translated.c"), "-o", "out.o"], folder);
  return readFileSync(path.join(folder, "out.o"));
}

/** Does nothing if the object is there. Builds of all projects wait for the one that compiles it. */
export async function compileEngine(
  object: string,
  cc: readonly string[],
  onProgress?: BuildOptions["onProgress"],
): Promise<void> {
  if (existsSync(object)) return;
  const check = checkEngine();
  if (!check.ok) throw environmentError([check]);
  const step = "Compiling the TypeScript engine, which takes a minute and happens once";
  onProgress?.({ step, isSlow: true });
  mkdirSync(path.dirname(object), { recursive: true });
  await withLock(path.dirname(object), onProgress, async () => {
    if (existsSync(object)) return;
    writeIfChanged(object, await withScratch((folder) => translateAndCompile(cc, folder)));
  });
}
