/** CMake compiles a program to identify each compiler. Its findings are kept in the user's cache. */
import { readFileSync } from "node:fs";
import path from "node:path";
import { fileStamp, listFolder, sha256, writeIfChanged } from "../../system/files.ts";
import { findProgram } from "../../system/programs.ts";
import { ignoringFaults, readEntry, writeEntry } from "../incremental/cache-entries.ts";
import { TOOL_VARIABLES, type Toolchain } from "../toolchain.ts";

const FILES = ["CMakeSystem.cmake", "CMakeCCompiler.cmake", "CMakeCXXCompiler.cmake"];

function keyOf(tools: Toolchain): string {
  const programs = [tools.cmake, ...tools.cc, ...tools.cxx].map((word) => findProgram(word) ?? "");
  const environment = TOOL_VARIABLES.map((name) => process.env[name]);
  return sha256(JSON.stringify(["compiler facts", tools, programs.map(fileStamp), environment]));
}

/** Returns the arguments that make CMake trust the files. None if the cache has no facts. */
export function restoreCompilerFacts(out: string, tools: Toolchain): string[] {
  const entry = readEntry(keyOf(tools));
  if (!entry) return [];
  for (const [file, text] of JSON.parse(entry.toString()) as [string, string][])
    writeIfChanged(path.join(out, file), text);
  return ["-DCMAKE_PLATFORM_INFO_INITIALIZED:INTERNAL=1"];
}

export function storeCompilerFacts(out: string, tools: Toolchain): void {
  ignoringFaults(() => {
    const version = listFolder(path.join(out, "CMakeFiles")).find((name) => /^\d/.test(name)) ?? "";
    const files = FILES.map((name) => path.join("CMakeFiles", version, name));
    const facts = files.map((file) => [file, readFileSync(path.join(out, file), "utf8")]);
    writeEntry(keyOf(tools), Buffer.from(JSON.stringify(facts)));
  });
}
