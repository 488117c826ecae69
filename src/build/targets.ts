/** Works out what to compile and link for each module. */
import path from "node:path";
import type { ModuleSettings } from "../config/settings.ts";
import type { Part } from "../parts/catalog.ts";
import type { Layout } from "../layout/layout.ts";
import { librariesOf, type Module } from "../project/modules.ts";
import { listFolder, writeIfChanged } from "../system/files.ts";
import { packagePath } from "../system/package.ts";
import type { Library } from "../system/pkg-config.ts";
import { libraryFileName } from "../varnish/names.ts";
import { requireBuildablePath, type SharedLibrary, type Unit } from "./cmake-lists.ts";
import { featureMacros } from "./features.ts";
import type { Glue, Host } from "./host.ts";
import { targetName } from "./plan.ts";
import { isSource, type Sources } from "./sources.ts";

const SDK = packagePath("native/sdk");

export interface BuildContext {
  layout: Layout;
  /** The folder of this host and variant. */
  folder: string;
  host: Host;
  libraries: ReadonlyMap<string, Library>;
  /** Linker options that make an undefined symbol an error unless the host defines it. */
  symbolOptions: string;
}

export function runtimeUnit(): Unit {
  const folder = path.join(SDK, "runtime");
  const sources = listFolder(folder).filter(isSource);
  return {
    name: "runtime",
    sources: sources.map((name) => path.join(folder, name)),
    includes: [SDK],
    flags: [],
    unity: true,
    // Parsing the SDK is most of the time that a small module takes to compile.
    precompile: path.join(SDK, "vmodkit/shim.hpp"),
  };
}

function flagsOf(
  context: BuildContext,
  module: Module,
  kind: "compileFlags" | "linkFlags",
): string[] {
  return librariesOf(module).flatMap((name) => context.libraries.get(name)?.[kind] ?? []);
}

export function libraryFlag(library: string): string {
  return library.startsWith("-") ? library : `-l${library}`;
}

export function settingFlags(layout: Layout, { defines, includes }: ModuleSettings): string[] {
  return [
    ...Object.entries(defines).map(([name, value]) => `-D${name}=${value}`),
    ...includes.map((folder) => `-I${path.resolve(layout.root, folder)}`),
  ];
}

/** A part's headers are included as "PART/FILE". */
function partIncludes(parts: readonly Part[]): string[] {
  return [SDK, ...new Set(parts.map((part) => path.dirname(part.folder)))];
}

/** The parts of a module that have something to compile. */
export function partUnits(context: BuildContext, module: Module): Unit[] {
  const units = module.parts.map((part) => ({
    name: `part_${part.name}`,
    sources: part.files.filter(isSource).map((name) => path.join(part.folder, name)),
    includes: partIncludes(module.parts),
    flags: [
      ...context.host.flags,
      ...flagsOf(context, module, "compileFlags"),
      ...featureMacros(part),
    ],
  }));
  return units.filter((unit) => unit.sources.length > 0);
}

export function glueFolder(folder: string, name: string): string {
  return path.join(folder, "glue", name);
}

export function shimUnitFile(folder: string, name: string): string {
  return path.join(glueFolder(folder, name), `${name}.unit.cpp`);
}

export function moduleLibrary(
  context: BuildContext,
  module: Module,
  sources: Sources,
  glue: Glue,
): SharedLibrary {
  const { layout, folder, host } = context;
  const { name } = module.vmod;
  const unit = shimUnitFile(folder, name);
  const included = [sources.main ?? [], `${name}.shims.hpp`].flat();
  included.forEach(requireBuildablePath);
  writeIfChanged(unit, included.map((file) => `#include "${file}"\n`).join(""));
  return {
    ...linking(context, name, glue.exported, [
      // For native/sdk/runtime/statics.cpp.
      "-Wl,--wrap=__cxa_atexit",
      ...flagsOf(context, module, "linkFlags"),
      ...module.settings.libraries.map(libraryFlag),
    ]),
    reuse: "runtime",
    sources: [unit, ...sources.others, ...glue.sources],
    includes: [
      ...[layout.generated(name), layout.sources(name)],
      ...partIncludes(module.parts),
      ...host.includes,
    ],
    flags: [
      ...host.flags,
      ...flagsOf(context, module, "compileFlags"),
      ...settingFlags(layout, module.settings),
    ],
    objects: ["runtime", ...glue.objects, ...partUnits(context, module).map((part) => part.name)],
  };
}

/** How any module is linked. */
export function linking(
  context: BuildContext,
  name: string,
  exported: string,
  libraries: string[],
): Pick<SharedLibrary, "name" | "output" | "linkFlags" | "linkInputs"> {
  const { folder } = context;
  // Two modules made of the same parts must not find each other's symbols.
  const exports = path.join(glueFolder(folder, name), "exports.map");
  writeIfChanged(exports, `{ global: ${exported}; local: *; };\n`);
  return {
    name: targetName(name),
    output: path.join(folder, "linked", libraryFileName(name)),
    // Relative to where the linker runs, since -Wl would cut a path at a comma.
    linkFlags: [
      "-fuse-ld=bfd",
      `-Wl,@../${path.relative(folder, context.symbolOptions)}`,
      `-Wl,--version-script=../${path.relative(folder, exports)}`,
      ...libraries,
    ],
    linkInputs: [exports, context.symbolOptions],
  };
}
