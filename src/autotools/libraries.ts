/** Reads the commands that make has given to native/build/libtool.sh. */
import { readFileSync, statSync } from "node:fs";
import path from "node:path";
import { readIfPresent } from "../system/files.ts";
import { shellWords } from "../system/shell-words.ts";
import { isInside } from "./checkout.ts";
import type { Tree } from "./facts.ts";
import { compileFlags, linkWords, readFlags, type Flag } from "./flags.ts";

/** Its paths are absolute, and in the tree. */
export interface Compilation {
  source: string;
  /** Where make ran the command. */
  folder: string;
  flags: Flag[];
  /** The library that lists the source. Several modules may share a convenience library. */
  library: string;
  /** Whether make has compiled it too, for a program. */
  isInProgram: boolean;
}

/** With all that its convenience libraries bring. */
export interface Library {
  compilations: Compilation[];
  linkFlags: string[];
}

function recordOf(tree: Tree, file: string): { folder: string; flags: Flag[] } | undefined {
  const words = readIfPresent(`${file}.command`)?.toString().split("\0").slice(0, -1);
  if (!words) return undefined;
  const [folder = "", ...rest] = words.map((word) =>
    word.replaceAll(tree.alias, () => tree.folder),
  );
  return { folder, flags: readFlags(rest) };
}

function compilationOf(tree: Tree, object: string, library: string): Compilation[] {
  const record = recordOf(tree, object);
  if (!record) return [];
  const { folder, flags } = record;
  const source = path.resolve(folder, flags.findLast(([word]) => !word.startsWith("-"))?.[0] ?? "");
  const isInProgram = statSync(object).size > 0;
  return [{ source, folder, flags: compileFlags(flags), library, isInProgram }];
}

/** A libtool library that is installed, or that a vendored package has built in its own way. */
function finishedLibrary(tree: Tree, file: string): string[] {
  const text = readFileSync(file, "utf8");
  const field = (name: string): string => new RegExp(`^${name}='(.*)'`, "m").exec(text)?.[1] ?? "";
  const isInstalled = /^installed=yes/m.test(text);
  const folder = path.join(path.dirname(file), isInstalled ? "" : ".libs");
  const [shared, archive] = [field("dlname"), field("old_library")];
  const name = isInside(tree.folder, file) ? archive || shared : shared || archive;
  const needed = shellWords(field("dependency_libs")).flatMap((word) =>
    word.endsWith(".la") ? finishedLibrary(tree, word) : word,
  );
  return [path.join(folder, name), ...needed];
}

export function readLibrary(tree: Tree, file: string, seen = new Set<string>()): Library {
  const library: Library = { compilations: [], linkFlags: [] };
  if (seen.has(file)) return library;
  seen.add(file);
  const record = recordOf(tree, file);
  if (!record) return { ...library, linkFlags: finishedLibrary(tree, file) };
  for (const flag of record.flags) {
    const input = flag[0].startsWith("-") ? "" : path.resolve(record.folder, flag[0]);
    if (input.endsWith(".lo")) {
      library.compilations.push(...compilationOf(tree, input, file));
    } else if (input.endsWith(".la")) {
      const inner = readLibrary(tree, input, seen);
      library.compilations.push(...inner.compilations);
      library.linkFlags.push(...inner.linkFlags);
    } else {
      library.linkFlags.push(...linkWords(flag, record.folder));
    }
  }
  return library;
}
