/** Lists the products of a configured project, from CMake's compilation database. */
import path from "node:path";
import { fileStamp, sha256 } from "../../system/files.ts";
import { packageVersion } from "../../system/package.ts";
import { findProgram } from "../../system/programs.ts";
import { shellWords } from "../../system/shell-words.ts";
import { portable, type Product, type Products } from "../incremental/products.ts";
import type { PlanContext } from "../languages/language.ts";
import { hidesPaths } from "../variant.ts";
import type { CompileCommand } from "./compile-commands.ts";
import { binaryFolder } from "./configure.ts";
import type { SharedLibrary, Unit } from "./targets.ts";

/** They change what a compiler reads or writes, and do not show in its command. */
const COMPILER_VARIABLES = [
  "CPATH",
  "C_INCLUDE_PATH",
  "CPLUS_INCLUDE_PATH",
  "COMPILER_PATH",
  "GCC_EXEC_PREFIX",
  "SOURCE_DATE_EPOCH",
];

/** With these flags, an object depends on this machine, or on files that no list names. */
const UNSHAREABLE = /^(?:@|--coverage|-fprofile|-fplugin|-gsplit-dwarf|-specs|-m\w+=native)/;

/** All that decides an object, except its host, its command and the files that the compiler reads. */
function toolsIdentity({ toolchain }: PlanContext): unknown[] {
  // With a launcher such as ccache, the compiler is a later word.
  const programs = [...toolchain.cc, ...toolchain.cxx].map((word) => findProgram(word) ?? "");
  const environment = COMPILER_VARIABLES.map((name) => process.env[name]);
  return [programs.map(fileStamp), environment, packageVersion(), process.arch];
}

export function listProducts(
  context: PlanContext,
  commands: readonly CompileCommand[],
  units: readonly Unit[],
  libraries: readonly SharedLibrary[],
  lists: string,
): Products {
  const { layout, variant } = context;
  const folder = binaryFolder(context.folder);
  const places: Products["places"] = [
    ["out", folder],
    ["work", layout.work],
  ];
  if (hidesPaths(variant)) places.push(["root", layout.root]);
  const tools = toolsIdentity(context);
  const own = [...libraries, ...units.filter(({ isPrivate }) => isPrivate)];

  const objects = commands.map(({ command }): Product => {
    const words = shellWords(command);
    const [, object = ""] = words.splice(words.lastIndexOf("-o"), 2);
    const target = /^CMakeFiles\/([^/]+)\.dir\//.exec(object)?.[1] ?? "";
    const isHeader = /\.[gp]ch$/.test(object);
    const suitsAnyHost = units.some((unit) => unit.name === target && unit.suitsAnyHost);
    const host = suitsAnyHost ? "any" : context.host.fingerprint;
    const hash = sha256(JSON.stringify([tools, host, words.map((word) => portable(word, places))]));
    // Clang ties its precompiled header to the paths and times of the files in it.
    const isShared =
      !own.some(({ name }) => name === target) &&
      !object.endsWith(".pch") &&
      !words.some((word) => UNSHAREABLE.test(word));
    return {
      kind: isHeader ? "precompiled header" : "object",
      file: path.join(folder, object),
      target,
      command: hash,
      usesHeader: !isHeader && command.includes("cmake_pch"),
      cacheKey: isShared ? hash : undefined,
    };
  });
  const linked = libraries.map(({ name, output, objects: linkedUnits }): Product => ({
    kind: "library",
    file: output,
    target: name,
    command: sha256(lists),
    links: [name, ...linkedUnits],
  }));
  return { folder, all: [...objects, ...linked], places };
}
