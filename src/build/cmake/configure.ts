/** Configures a generated CMake project through cmake-js. */
import { existsSync, mkdirSync, rmSync } from "node:fs";
import { createRequire } from "node:module";
import path from "node:path";
import { VmodkitError } from "../../model/errors.ts";
import { readIfPresent, writeIfChanged } from "../../system/files.ts";
import { run } from "../../system/programs.ts";
import type { Toolchain } from "../toolchain.ts";
import { restoreCompilerFacts, storeCompilerFacts } from "./compiler-facts.ts";

/** The part of cmake-js that is used here. It has no types of its own. */
interface CMakeJs {
  BuildSystem: new (options: Record<string, unknown>) => {
    getConfigureCommand(): Promise<string[]>;
  };
}

/** cmake-js adds each `cmake_*` setting of npm's, which is meant for some addon, after ours. */
function ownWords(command: readonly string[]): string[] {
  const own = new Set(["C_COMPILER", "CXX_COMPILER", "MAKE_PROGRAM"]);
  return command.filter(
    (word) => !word.startsWith("-D") || own.delete(/^-DCMAKE_(\w+)=/.exec(word)?.[1] ?? ""),
  );
}

export function binaryFolder(folder: string): string {
  return path.join(folder, "out");
}

/** cmake-js only composes the command: when it runs CMake, it changes our folder and prints. */
async function configureCommand(folder: string, tools: Toolchain): Promise<string[]> {
  // With a Node-API version in package.json, cmake-js downloads no headers.
  const manifest = { private: true, binary: { napi_versions: [8] } };
  writeIfChanged(path.join(folder, "package.json"), JSON.stringify(manifest));
  const { BuildSystem } = createRequire(import.meta.url)("cmake-js") as CMakeJs;
  const system = new BuildSystem({
    directory: folder,
    out: binaryFolder(folder),
    noLog: true,
    cmakePath: tools.cmake,
    generator: tools.generator,
    cCompilerPath: tools.cc.join(";"),
    cppCompilerPath: tools.cxx.join(";"),
    cMakeOptions: { CMAKE_MAKE_PROGRAM: tools.builder },
  });
  return ownWords(await system.getConfigureCommand());
}

/** Does nothing if the folder is configured with these lists already. */
export async function configure(
  folder: string,
  lists: string,
  tools: Toolchain,
  force: boolean,
): Promise<void> {
  const out = binaryFolder(folder);
  const configured = path.join(folder, "configured.txt");
  const isNew = !existsSync(out);
  if (!isNew && readIfPresent(configured)?.toString() === lists) return;

  rmSync(configured, { force: true });
  writeIfChanged(path.join(folder, "CMakeLists.txt"), lists);
  mkdirSync(out, { recursive: true });
  const restored = isNew && !force ? restoreCompilerFacts(out, tools) : [];
  const command = [...(await configureCommand(folder, tools)), ...restored];
  const { ok, output } = await run(command, { cwd: out });
  if (!ok) throw new VmodkitError("build", `CMake failed:\n${output.trim()}`);
  if (isNew && restored.length === 0) storeCompilerFacts(out, tools);
  writeIfChanged(configured, lists);
}
