import { readFileSync } from "node:fs";
import path from "node:path";
import { writeIfChanged } from "../../system/files.ts";
import { shellQuote } from "../../system/programs.ts";
import { binaryFolder } from "./configure.ts";

export interface CompileCommand {
  file: string;
  command: string;
}

/** clangd refuses this flag. */
const GCC_ONLY = " -fno-isolate-erroneous-paths-dereference";
const NAME = "compile_commands.json";

export function readCompileCommands(folder: string): CompileCommand[] {
  return JSON.parse(
    readFileSync(path.join(binaryFolder(folder), NAME), "utf8"),
  ) as CompileCommand[];
}

/**
 * Writes the compilation database for editors, and returns its path. A module's main source is
 * compiled through a generated file, so CMake's own database has no entry for it.
 */
export function writeCompileCommands(
  folder: string,
  entries: readonly CompileCommand[],
  mainSources: ReadonlyMap<string, string>,
): string {
  const added = entries.flatMap((entry) => {
    const file = mainSources.get(entry.file);
    if (file === undefined) return [];
    // An editor's compiler could not read the precompiled header.
    const flags = entry.command
      .replace(/ (?:-Xclang -include-pch|-include ["']?\/.*?cmake_pch|-c ).*/, "")
      .replace(GCC_ONLY, "");
    return [{ ...entry, file, command: `${flags} -c ${shellQuote(file)}` }];
  });
  writeIfChanged(path.join(folder, NAME), `${JSON.stringify([...added, ...entries], null, 2)}\n`);
  return path.join(folder, NAME);
}
