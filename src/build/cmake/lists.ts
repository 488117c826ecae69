/** The CMake project of one build. */
import path from "node:path";
import { file, lines } from "../../emit/c-text.ts";
import { VmodkitError } from "../../model/errors.ts";
import { packagePath } from "../../system/package.ts";
import { shellQuote } from "../../system/programs.ts";
import { SANITIZERS } from "../sanitizers.ts";
import type { Toolchain } from "../toolchain.ts";
import { hidesPaths, type Variant } from "../variant.ts";
import { LARGEST_FRAME } from "../warnings.ts";
import type { SharedLibrary, Unit } from "./targets.ts";

const WARNINGS = ["-Wall", "-Wextra", "-Wno-unused-parameter", "-Werror=return-type"];
const SHARED_CODE = ["-fPIC", "-fno-plt", "-fno-semantic-interposition"];
const OWN_SECTIONS = ["-ffunction-sections", "-fdata-sections"];
const HARDENING = ["-fstack-protector-strong", "-fstack-clash-protection"];
const COMPILE = [...WARNINGS, "-pipe", "-pthread", ...SHARED_CODE, ...OWN_SECTIONS, ...HARDENING];
const COMPILE_C = ["-std=gnu11", "-D_GNU_SOURCE"];
const COMPILE_CXX = ["-std=c++20", "-fvisibility=hidden", "-fvisibility-inlines-hidden"];
const LINK = [
  "-pthread",
  "-Wl,-z,relro,-z,now,-z,noexecstack,--as-needed,--gc-sections,--build-id",
];
const LARGE_FRAMES = [`-Wframe-larger-than=${LARGEST_FRAME}`, "-Wno-error=frame-larger-than="];
const LAUNCHER = ["/bin/sh", packagePath("native/build/compile.sh")];

function variantFlags({ debug, sanitize, coverage }: Variant): string[] {
  const counters = coverage ? ["--coverage", "-fprofile-update=atomic"] : [];
  // A sanitizer makes frames larger, and its tests get a larger stack.
  if (sanitize) {
    const level = debug || coverage ? ["-O0", "-g"] : ["-O1", "-g1"];
    return [...level, "-fno-omit-frame-pointer", ...SANITIZERS[sanitize].flags, ...counters];
  }
  if (debug || coverage)
    return ["-O0", "-g", "-D_GLIBCXX_ASSERTIONS", ...LARGE_FRAMES, ...counters];
  // -g1 gives a crash its files and lines, and changes no code.
  return ["-O2", "-g1", "-DNDEBUG", "-U_FORTIFY_SOURCE", "-D_FORTIFY_SOURCE=2", ...LARGE_FRAMES];
}

/** A bracket argument, in which CMake expands and unescapes nothing. */
function literal(text: string): string {
  let fence = "";
  while (`${text}]`.includes(`]${fence}]`)) fence += "=";
  return `[${fence}[${text}]${fence}]`;
}

/** CMake and Ninja have no spelling for some characters in a path. */
export function requireBuildablePath(file: string): void {
  const bad = /[;"\\|\n]|\$[<{(]/.exec(file)?.[0];
  if (bad === undefined) return;
  const message = `CMake cannot build in ${file}, because of the ${JSON.stringify(bad)}; rename it`;
  throw new VmodkitError("project", message);
}

function paths(files: readonly string[]): string {
  files.forEach(requireBuildablePath);
  return files.map((name) => `\n  ${literal(name)}`).join("");
}

/** Words of a shell as one string, so that CMake neither reorders them nor drops repeated ones. */
function commandLine(words: readonly string[]): string {
  return literal(words.join(" ").trim());
}

/**
 * The same, for a place where the build tool would expand a $: a compiler's flags, and with Ninja
 * also the libraries.
 */
function escapedCommandLine(words: readonly string[]): string {
  return commandLine(words.map((word) => word.split("$").join("$$")));
}

function unitSettings({ name, sources, includes, flags, batches, precompile }: Unit): string {
  const batch = batches && Math.ceil(sources.length / batches);
  return lines(
    precompile && `target_precompile_headers(${name} PRIVATE${paths([precompile])})`,
    `target_include_directories(${name} PRIVATE${paths(includes)})`,
    flags.length > 0 &&
      `set_target_properties(${name} PROPERTIES COMPILE_FLAGS ${escapedCommandLine(flags.map(shellQuote))})`,
    !!batch &&
      `set_target_properties(${name} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE ${batch})`,
  );
}

function objectLibrary(unit: Unit): string {
  return lines(`add_library(${unit.name} OBJECT${paths(unit.sources)})`, unitSettings(unit));
}

function sharedLibrary(library: SharedLibrary, isNinja: boolean): string {
  const objects = library.objects.map((name) => `\n  $<TARGET_OBJECTS:${name}>`).join("");
  const libraryLine = isNinja ? escapedCommandLine : commandLine;
  // Relative to where the linker runs, since -Wl would cut a path at a comma.
  const inputList = `-Wl,--dependency-file=../linked/${path.basename(library.output)}.inputs`;
  return lines(
    `add_library(${library.name} MODULE${paths(library.sources)}${objects})`,
    unitSettings(library),
    library.reuse && `target_precompile_headers(${library.name} REUSE_FROM ${library.reuse})`,
    library.reuse &&
      `set_source_files_properties(${paths(library.sources.slice(1))}\n  PROPERTIES SKIP_PRECOMPILE_HEADERS ON)`,
    `target_link_libraries(${library.name} PRIVATE ${libraryLine([inputList, ...library.linkFlags].map(shellQuote))})`,
    `set_target_properties(${library.name} PROPERTIES
  PREFIX "" SUFFIX "" OUTPUT_NAME ${literal(path.basename(library.output))}
  LIBRARY_OUTPUT_DIRECTORY ${literal(path.dirname(library.output))}
  LINK_DEPENDS ${literal(library.linkInputs.join(";"))})`,
  );
}

/** `places` are the folders that must not show in a release build, by what stands for them. */
export function cmakeLists(
  variant: Variant,
  units: Unit[],
  libraries: SharedLibrary[],
  places: Record<string, string>,
  generator: Toolchain["generator"],
  { hasOwnDialect = false } = {},
): string {
  const hidden = hidesPaths(variant) ? Object.entries(places) : [];
  const own = [
    ...variantFlags(variant),
    ...hidden.map(([name, folder]) => shellQuote(`-ffile-prefix-map=${folder}=${name}`)),
  ];
  // The environment's flags come last, so that they win. They are already words of a shell.
  const { CPPFLAGS = "", CFLAGS = "", CXXFLAGS = "", LDFLAGS = "" } = process.env;
  const cFlags = [...(hasOwnDialect ? [] : COMPILE_C), ...COMPILE, ...own, CPPFLAGS, CFLAGS];
  const cxxFlags = [...(hasOwnDialect ? [] : COMPILE_CXX), ...COMPILE, ...own, CPPFLAGS, CXXFLAGS];
  return file(
    `# Generated by vmodkit. Do not edit.
cmake_minimum_required(VERSION 3.16)
# Trying the compilers out takes longer than building a small module.
set(CMAKE_C_COMPILER_FORCED ON)
set(CMAKE_CXX_COMPILER_FORCED ON)
project(vmods C CXX)`,
    lines(
      "set(CMAKE_BUILD_TYPE None)",
      "set(CMAKE_PCH_WARN_INVALID OFF)",
      "set(CMAKE_EXPORT_COMPILE_COMMANDS ON)",
      "set(CMAKE_SUPPRESS_REGENERATION ON)",
      `set(CMAKE_C_COMPILER_LAUNCHER${paths(LAUNCHER)})`,
      `set(CMAKE_CXX_COMPILER_LAUNCHER${paths(LAUNCHER)})`,
      `set(CMAKE_C_FLAGS ${escapedCommandLine(cFlags)})`,
      `set(CMAKE_CXX_FLAGS ${escapedCommandLine(cxxFlags)})`,
      `set(CMAKE_MODULE_LINKER_FLAGS ${commandLine([...LINK, LDFLAGS])})`,
    ),
    ...units.map(objectLibrary),
    ...libraries.map((library) => sharedLibrary(library, generator === "Ninja")),
  );
}
