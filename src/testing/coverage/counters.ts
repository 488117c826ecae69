/**
 * The files that a module writes its line counters to, when it is unloaded or its process ends.
 * Each run has new ones in a folder of its own, so no other run adds to them.
 */
import * as fs from "node:fs";
import path from "node:path";
import { VmodkitError } from "../../model/errors.ts";

export interface Counters {
  /** Sends the counters of a process to these files. */
  env: Record<string, string>;
  files: string[];
}

const SUFFIX = ".gcda";

/** The compiler's notes say which lines each counter stands for. */
function notesOf(counterFile: string): string {
  return `${counterFile.slice(0, -SUFFIX.length)}.gcno`;
}

/** Read from the module, since the build folder also has the notes of sources that are gone. */
function counterFilesOf(module: string): string[] {
  const binary = fs.readFileSync(module);
  const files: string[] = [];
  const ending = `${SUFFIX}\0`;
  for (let at = binary.indexOf(ending); at >= 0; at = binary.indexOf(ending, at + 1)) {
    const text = binary.subarray(binary.lastIndexOf(0, at) + 1, at + SUFFIX.length).toString();
    // Other data may come before the path, with no zero byte between.
    const paths = [...text.matchAll(/\//g)].map(({ index }) => text.slice(index));
    const file = paths.find((each) => fs.existsSync(notesOf(each)));
    if (file !== undefined) files.push(file);
  }
  return files;
}

/** A jailed varnishd is another user. It may write these files, but it cannot create any. */
export function createCounters(modules: readonly string[], parent: string): Counters {
  const originals = new Set(modules.flatMap(counterFilesOf));
  if (originals.size === 0) {
    const fix = "run --coverage in a project that builds a module from its own sources";
    throw new VmodkitError("test", `no module has counters for its lines; ${fix}`);
  }
  const folder = path.join(parent, "counters");
  const files: string[] = [];
  for (const original of originals) {
    const file = path.join(folder, original);
    fs.mkdirSync(path.dirname(file), { recursive: true });
    for (let inner = path.dirname(file); inner !== parent; inner = path.dirname(inner))
      fs.chmodSync(inner, 0o755);
    fs.writeFileSync(file, "");
    fs.chmodSync(file, 0o666);
    fs.copyFileSync(notesOf(original), notesOf(file));
    files.push(file);
  }
  return { env: { GCOV_PREFIX: folder, GCOV_PREFIX_STRIP: "0" }, files };
}

/** gcov takes a missing file for code that never ran, but an empty file for a damaged one. */
export function removeUnwritten({ files }: Counters): void {
  for (const file of files) if (fs.statSync(file).size === 0) fs.rmSync(file);
}
