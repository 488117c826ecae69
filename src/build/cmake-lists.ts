/** The CMake project of one build. */
import path from "node:path";
import { file, lines } from "../emit/c-text.ts";
import { VmodkitError } from "../model/errors.ts";
import { shellQuote } from "../system/programs.ts";
import type { Variant } from "./plan.ts";
import { SANITIZERS } from "./sanitizers.ts";
import type { Toolchain } from "./toolchain.ts";

/** Sources that are compiled with the same flags. */
export interface Unit {
  name: string;
  sources: string[];
  includes: string[];
  flags: string[];
  /** Compile the sources of each language as one file, which is faster where they rarely change. */
  unity?: boolean;
  /** A C++ header to precompile. */
  precompile?: string;
}

export interface SharedLibrary extends Unit {
  output: string;
  /** The unit whose precompiled header the first source uses. */
  reuse?: string;
  /** The names of the units that are linked in. */
  objects: string[];
  linkFlags: string[];
  /** Files that the link flags name. */
  linkInputs: string[];
}

const COMPILE = [
  ...["-Wall", "-Wextra", "-Wno-unused-parameter", "-Werror=return-type", "-pipe", "-pthread"],
  ...["-fPIC", "-fno-plt", "-fno-semantic-interposition", "-ffunction-sections", "-fdata-sections"],
  ...["-fstack-protector-strong", "-fstack-clash-protection"],
];
const COMPILE_C = ["-std=gnu11", "-D_GNU_SOURCE"];
const COMPILE_CXX = ["-std=c++20", "-fvisibility=hidden", "-fvisibility-inlines-hidden"];
const LINK = ["-pthread", "-Wl,-z,relro,-z,now,-z,noexecstack,--as-needed,--gc-sections"];

function variantFlags({ debug, sanitize }: Variant): string[] {
  if (sanitize) {
    const level = debug ? ["-O0", "-g"] : ["-O1", "-g1"];
    return [...level, "-fno-omit-frame-pointer", ...SANITIZERS[sanitize].flags];
  }
  if (debug) return ["-O0", "-g", "-D_GLIBCXX_ASSERTIONS"];
  return ["-O2", "-DNDEBUG", "-U_FORTIFY_SOURCE", "-D_FORTIFY_SOURCE=2"];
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

/** As one string, so that CMake neither reorders the flags nor drops repeated words. */
function flagString(flags: readonly string[], isExpanded = true): string {
  return commandLine(flags.map(shellQuote), isExpanded);
}

/**
 * Words of a shell. CMake lets the build tool expand a $ in a compiler's flags, and lets Ninja do so
 * among the libraries.
 */
function commandLine(words: readonly string[], isExpanded: boolean): string {
  const line = words.join(" ").trim();
  return literal(isExpanded ? line.split("$").join("$$") : line);
}

function unitSettings({ name, includes, flags, unity, precompile }: Unit): string {
  return lines(
    precompile && `target_precompile_headers(${name} PRIVATE${paths([precompile])})`,
    `target_include_directories(${name} PRIVATE${paths(includes)})`,
    flags.length > 0 &&
      `set_target_properties(${name} PROPERTIES COMPILE_FLAGS ${flagString(flags)})`,
    unity && `set_target_properties(${name} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)`,
  );
}

function objectLibrary(unit: Unit): string {
  return lines(`add_library(${unit.name} OBJECT${paths(unit.sources)})`, unitSettings(unit));
}

function sharedLibrary(library: SharedLibrary, isNinja: boolean): string {
  const objects = library.objects.map((name) => `\n  $<TARGET_OBJECTS:${name}>`).join("");
  return lines(
    `add_library(${library.name} MODULE${paths(library.sources)}${objects})`,
    unitSettings(library),
    library.reuse && `target_precompile_headers(${library.name} REUSE_FROM ${library.reuse})`,
    library.reuse &&
      `set_source_files_properties(${paths(library.sources.slice(1))}\n  PROPERTIES SKIP_PRECOMPILE_HEADERS ON)`,
    `target_link_libraries(${library.name} PRIVATE ${flagString(library.linkFlags, isNinja)})`,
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
): string {
  const hidden = variant.debug || variant.sanitize ? [] : Object.entries(places);
  const own = [
    ...variantFlags(variant),
    ...hidden.map(([name, folder]) => shellQuote(`-ffile-prefix-map=${folder}=${name}`)),
  ];
  // The environment's flags come last, so that they win. They are already words of a shell.
  const setFlags = (name: string, flags: string[], ...variables: string[]): string => {
    const extra = variables.map((variable) => process.env[variable] ?? "");
    return `set(${name} ${commandLine([...flags, ...extra], flags !== LINK)})`;
  };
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
      setFlags("CMAKE_C_FLAGS", [...COMPILE_C, ...COMPILE, ...own], "CPPFLAGS", "CFLAGS"),
      setFlags("CMAKE_CXX_FLAGS", [...COMPILE_CXX, ...COMPILE, ...own], "CPPFLAGS", "CXXFLAGS"),
      setFlags("CMAKE_MODULE_LINKER_FLAGS", LINK, "LDFLAGS"),
    ),
    ...units.map(objectLibrary),
    ...libraries.map((library) => sharedLibrary(library, generator === "Ninja")),
  );
}
