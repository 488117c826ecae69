/** Asks binutils what lies at an address of a binary. */
import path from "node:path";
import { VmodkitError } from "../model/errors.ts";
import { findProgram, run } from "../system/programs.ts";

export interface Place {
  function?: string;
  file?: string;
  line?: number;
}

async function ask(program: string, args: readonly string[]): Promise<string[]> {
  if (!findProgram(program)) {
    const fix = "run: apt-get install binutils, or: dnf install binutils";
    throw new VmodkitError("environment", `${program} is needed for functions and lines; ${fix}`);
  }
  const { ok, stdout, output } = await run([program, ...args]);
  if (!ok) throw new VmodkitError("environment", `${program} failed: ${output.trim()}`);
  return stdout.split("\n");
}

/** An optimised build has relative paths, before which addr2line puts the compiler's folder. */
function sourcePath(file: string): string {
  return path.normalize(file.replace(/^\.vmodkit\/build\/[^/]+\/out\//, ""));
}

function placeOf(name: string, position: string): Place {
  const [, file, line] = /^(.+):([1-9]\d*)/.exec(position) ?? [];
  return {
    ...(name !== "??" && { function: name }),
    ...(file && file !== "??" && { file: sourcePath(file), line: Number(line) }),
  };
}

/** An inlined function comes first, and then each one that it was inlined into. */
export async function placesAt(binary: string, offset: number): Promise<Place[]> {
  const flags = ["--functions", "--inlines", "--demangle"];
  const lines = await ask("addr2line", [...flags, "-e", binary, offset.toString(16)]);
  const places: Place[] = [];
  for (let at = 0; at + 1 < lines.length; at += 2)
    places.push(placeOf(lines[at] ?? "", lines[at + 1] ?? ""));
  return places;
}

/** Each function's offsets, by its mangled name. Several static functions may share a name. */
export async function functionsOf(binary: string): Promise<Map<string, number[]>> {
  const functions = new Map<string, number[]>();
  for (const line of await ask("nm", ["--defined-only", binary])) {
    const [, offset, name] = /^([0-9a-f]+) [tTW] (.+)$/.exec(line) ?? [];
    if (name) functions.set(name, [...(functions.get(name) ?? []), Number(`0x${offset}`)]);
  }
  return functions;
}
