/** Configures a generated CMake project through cmake-js. */
import { existsSync, mkdirSync, rmSync } from "node:fs";
import { createRequire } from "node:module";
import path from "node:path";
import { VmodkitError } from "../../model/errors.ts";
import { readIfPresent, writeIfChanged } from "../../system/files.ts";
import { run } from "../../system/programs.ts";
import type { Toolchain } from "../toolchain.ts";

/** The part of cmake-js that is used here. It has no types of its own. */
interface CMakeJs {
  BuildSystem: new (options: Record<string, unknown>) => {
    getConfigureCommand(): Promise<string[]>;
    getBuildCommand(): Promise<string[]>;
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

/**
 * Returns the command that builds. cmake-js only composes the commands: when it runs them itself,
 * it changes this process's folder and prints.
 */
export async function configure(
  folder: string,
  lists: string,
  tools: Toolchain,
): Promise<string[]> {
  // With a Node-API version in package.json, cmake-js downloads no headers.
  const manifest = { private: true, binary: { napi_versions: [8] } };
  writeIfChanged(path.join(folder, "package.json"), JSON.stringify(manifest));
  const out = binaryFolder(folder);
  const { BuildSystem } = createRequire(import.meta.url)("cmake-js") as CMakeJs;
  const system = new BuildSystem({
    directory: folder,
    out,
    noLog: true,
    cmakePath: tools.cmake,
    generator: tools.generator,
    cCompilerPath: tools.cc.join(";"),
    cppCompilerPath: tools.cxx.join(";"),
    cMakeOptions: { CMAKE_MAKE_PROGRAM: tools.builder },
  });

  const configured = path.join(folder, "configured.txt");
  if (readIfPresent(configured)?.toString() !== lists || !existsSync(out)) {
    rmSync(configured, { force: true });
    writeIfChanged(path.join(folder, "CMakeLists.txt"), lists);
    mkdirSync(out, { recursive: true });
    const { ok, output } = await run(ownWords(await system.getConfigureCommand()), { cwd: out });
    if (!ok) throw new VmodkitError("build", `CMake failed:\n${output.trim()}`);
    writeIfChanged(configured, lists);
  }
  return system.getBuildCommand();
}
