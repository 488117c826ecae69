/** The shared libraries that a linker's command line brings into a process. */
import { existsSync, realpathSync } from "node:fs";
import path from "node:path";
import { isElf, readElf, type Elf } from "./elf.ts";
import { runPathOf, systemFolders } from "./linking.ts";
import { run } from "./programs.ts";
import { readSource } from "./text.ts";

export interface LinkedLibrary {
  /** With links resolved. */
  file: string;
  elf: Elf;
  needs: LinkedLibrary[];
}

/** The parts of the C library, which every process has. */
const STANDARD = /^-l(?:c|m|dl|rt|pthread)$/;
const SHARED_FILE = /^[^-].*\.so(?:\.\d+)*$/;

function namesLibrary(word: string): boolean {
  return (word.startsWith("-l") && !STANDARD.test(word)) || SHARED_FILE.test(word);
}

async function compilerFolders(compiler: readonly string[]): Promise<string[]> {
  const { stdout } = await run([...compiler, "-print-search-dirs"], { env: { LC_ALL: "C" } });
  return /^libraries: =?(.*)$/m.exec(stdout)?.[1]?.split(":") ?? [];
}

function foldersIn(flags: readonly string[]): string[] {
  return flags.flatMap((flag, index) => {
    if (flag === "-L") return flags[index + 1] ?? [];
    return /^-L(.+)/.exec(flag)?.[1] ?? /^-Wl,-rpath[,=](.+)/.exec(flag)?.[1]?.split(":") ?? [];
  });
}

function fileNamesOf(word: string): string[] {
  if (word.startsWith("-l:")) return [word.slice(3)];
  return word.startsWith("-l") ? [`lib${word.slice(2)}.so`, `lib${word.slice(2)}.a`] : [word];
}

/** The shared libraries that one word of a command line stands for. An archive is none. */
function filesOf(word: string, folders: readonly string[], inScript = false): string[] {
  const file = folders
    .flatMap((folder) => fileNamesOf(word).map((name) => path.resolve(folder, name)))
    .find(existsSync);
  if (file === undefined || !SHARED_FILE.test(file)) return [];
  if (isElf(file)) return [file];
  if (inScript) return [];
  // A linker script, such as: INPUT(libncurses.so.6 -ltinfo)
  const words = readSource(file)
    .toString()
    .split(/[\s(),]+/);
  return words.filter(namesLibrary).flatMap((each) => filesOf(each, folders, true));
}

/** A library and all that it needs, directly or not. */
export function withDependencies(libraries: readonly LinkedLibrary[]): LinkedLibrary[] {
  const all = new Set(libraries);
  for (const library of all) for (const needed of library.needs) all.add(needed);
  return [...all];
}

/** It starts no program and reads no file if the flags name no library. */
export async function linkedLibraries(
  flags: readonly string[],
  compiler: readonly string[],
): Promise<LinkedLibrary[]> {
  const words = [...new Set(flags.filter(namesLibrary))];
  if (words.length === 0) return [];
  const [ofCompiler, ofSystem] = await Promise.all([compilerFolders(compiler), systemFolders()]);
  const folders = [...foldersIn(flags), ...ofCompiler, ...ofSystem];

  const loaded = new Map<string, LinkedLibrary>();
  const load = (name: string): LinkedLibrary => {
    const file = realpathSync(name);
    const known = loaded.get(file);
    if (known) return known;
    const library: LinkedLibrary = { file, elf: readElf(file), needs: [] };
    loaded.set(file, library);
    const searched = [...runPathOf(library.elf, path.dirname(name)), ...folders];
    for (const needed of library.elf.needed) {
      const found = searched.map((folder) => path.resolve(folder, needed)).find(isElf);
      if (found !== undefined) library.needs.push(load(found));
    }
    return library;
  };
  return words.flatMap((word) => filesOf(word, folders)).map(load);
}
