import { readFileSync } from "node:fs";
import path from "node:path";
import { writeIfChanged } from "../../system/files.ts";
import { shellQuote } from "../../system/programs.ts";
import { binaryFolder } from "./configure.ts";

interface Entry {
  file: string;
  command: string;
}

/**
 * Writes the compilation database for editors, and returns its path. A module's main source is
 * compiled through a generated file, so CMake's own database has no entry for it.
 */
export function writeCompileCommands(
  folder: string,
  mainSources: ReadonlyMap<string, string>,
): string {
  const name = "compile_commands.json";
  const entries = JSON.parse(
    readFileSync(path.join(binaryFolder(folder), name), "utf8"),
  ) as Entry[];
  const added = entries.flatMap((entry) => {
    const file = mainSources.get(entry.file);
    if (file === undefined) return [];
    // An editor's compiler could not read the precompiled header.
    const flags = entry.command.replace(
      / (?:-Xclang -include-pch|-include ["']?\/.*?cmake_pch|-c ).*/,
      "",
    );
    return [{ ...entry, file, command: `${flags} -c ${shellQuote(file)}` }];
  });
  writeIfChanged(path.join(folder, name), `${JSON.stringify([...added, ...entries], null, 2)}\n`);
  return path.join(folder, name);
}
