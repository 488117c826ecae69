/** The library that records a whole backtrace in a varnishd under test. See native/addon/tracer/. */
import { chmodSync, copyFileSync, existsSync, mkdirSync, readFileSync, renameSync } from "node:fs";
import path from "node:path";
import { explainCrash, type Crash } from "../../crash/crash.ts";
import { readFrames, readPanic } from "../../crash/panic-text.ts";
import { readIfPresent, sha256 } from "../../system/files.ts";
import { packagePath } from "../../system/package.ts";
import { findProgram, run } from "../../system/programs.ts";
import { cacheFolder } from "../../system/scratch.ts";

const SOURCE = packagePath("native/addon/tracer/tracer.c");

/** Undefined if it cannot be compiled. A crash then has only varnishd's own backtrace. */
export async function compileTracer(): Promise<string | undefined> {
  const key = sha256(process.arch + readFileSync(SOURCE, "utf8"));
  const file = path.join(cacheFolder(), `tracer-${key.slice(0, 24)}.so`);
  if (existsSync(file)) return file;
  const cc = ["cc", "gcc", "clang"].map((name) => findProgram(name)).find(Boolean);
  if (!cc) return undefined;
  const temporary = `${file}.${crypto.randomUUID()}`;
  const flags = ["-shared", "-fPIC", "-O2", "-Wl,-z,defs,-z,now"];
  const { ok } = await run([cc, ...flags, SOURCE, "-o", temporary, "-ldl"]);
  if (!ok) return undefined;
  renameSync(temporary, file);
  return file;
}

/**
 * Returns the lines of a shell script that preload it. LD_PRELOAD has no spelling for a space, so
 * it is copied into `scratch`, whose path is plain.
 */
export function stageTracer(tracer: string | undefined, scratch: string): string {
  if (tracer === undefined) return "";
  const copy = path.join(scratch, "tracer.so");
  const traces = path.join(scratch, "traces");
  copyFileSync(tracer, copy);
  // A test may ask for a jail.
  chmodSync(copy, 0o755);
  mkdirSync(traces);
  return `export VMODKIT_TRACES=${traces} LD_PRELOAD="\${LD_PRELOAD:+$LD_PRELOAD }${copy}"\n`;
}

/** `output` is varnishd's. Undefined unless it tells of a cache process that died. */
export async function explainDeath(
  output: string,
  scratch: string,
  places: readonly string[],
): Promise<Crash | undefined> {
  const pid = /Child \((\d+)\) (?:died|Panic at)/.exec(output)?.[1];
  const panic = pid === undefined ? undefined : readPanic(output);
  if (!pid || !panic) return undefined;
  const frames = readFrames(readIfPresent(path.join(scratch, "traces", pid))?.toString() ?? "");
  return explainCrash(frames.length > 0 ? { ...panic, frames } : panic, places);
}
