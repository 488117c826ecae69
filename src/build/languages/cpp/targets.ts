/** What to compile and link for a module on the SDK. */
import path from "node:path";
import { librariesOf, type Module } from "../../../project/modules.ts";
import { BUNDLED_PARTS, type Part } from "../../../project/parts/catalog.ts";
import { isSource, type Sources } from "../../../project/sources.ts";
import { listFolder, writeIfChanged } from "../../../system/files.ts";
import { PACKAGE_ROOT, packagePath } from "../../../system/package.ts";
import { requireBuildablePath } from "../../cmake/lists.ts";
import type { Unit } from "../../cmake/targets.ts";
import type { Glue } from "../../hosts/host.ts";
import { writeOwnNotice } from "../../own-notice.ts";
import type { Libraries, ModuleTargets, PlanContext } from "../language.ts";
import { configuredCompileFlags, glueFolder, linking } from "../linking.ts";
import { featureMacros } from "./features.ts";

const SDK = packagePath("native/sdk");

type SdkSources = Sources & { generatedBodies?: string };

function runtimeUnit(): Unit {
  const folder = path.join(SDK, "runtime");
  const sources = listFolder(folder).filter(isSource);
  return {
    name: "runtime",
    sources: sources.map((name) => path.join(folder, name)),
    includes: [SDK],
    flags: [],
    // It starts last, after the precompiled header, so one file would leave a core idle.
    batches: 2,
    suitsAnyHost: true,
    // Parsing the SDK is most of the time that a small module takes to compile.
    precompile: path.join(SDK, "vmodkit/shim.hpp"),
  };
}

/** A part's headers are included as "PART/FILE". The project's parts come before the bundled parts. */
export function partIncludes(parts: readonly Part[]): string[] {
  const roots = [...new Set(parts.map((part) => path.dirname(part.folder)))];
  return [SDK, ...roots.sort((a, b) => Number(a === BUNDLED_PARTS) - Number(b === BUNDLED_PARTS))];
}

/**
 * For vmodkit's own sources. Most of the time for a small file goes into the headers, which a batch
 * reads once. An author's sources are compiled one by one, so that an edit stays quick.
 */
export const BUNDLED: Partial<Unit> = { batches: 1, suitsAnyHost: true };

export function compileFlagsOf(libraries: readonly string[], found: Libraries): string[] {
  return libraries.flatMap((library) => found.get(library)?.compileFlags ?? []);
}

/** The parts of a module that have something to compile. */
function partUnits({ parts }: Module, found: Libraries, moduleFlags: readonly string[]): Unit[] {
  const units = parts.map((part): Unit => {
    const isBundled = path.dirname(part.folder) === BUNDLED_PARTS;
    const flags = isBundled ? compileFlagsOf(part.pkgConfig, found) : moduleFlags;
    return {
      name: `part_${part.name}`,
      sources: part.files.filter(isSource).map((name) => path.join(part.folder, name)),
      includes: partIncludes(parts),
      flags: [...flags, ...featureMacros(part)],
      ...(isBundled && BUNDLED),
    };
  });
  return units.filter((unit) => unit.sources.length > 0);
}

/** The shims are compiled in one file with the main source, so that the bodies are inlined. */
function writeWrapper(context: PlanContext, name: string, sources: SdkSources): string {
  const file = path.join(glueFolder(context, name), `${name}.unit.cpp`);
  const included = [sources.main ?? [], sources.generatedBodies ?? [], `${name}.shims.hpp`].flat();
  included.forEach(requireBuildablePath);
  writeIfChanged(file, included.map((header) => `#include "${header}"\n`).join(""));
  return file;
}

export function sdkTargets(
  context: PlanContext,
  module: Module,
  sources: SdkSources,
  glue: Glue,
  found: Libraries,
  ownFlags: readonly string[],
): ModuleTargets {
  const { layout, host } = context;
  const { name, abi } = module.vmod;
  const libraries = librariesOf(module);
  const libraryFlags = compileFlagsOf(libraries, found);
  const linkFlags = [
    // For native/sdk/runtime/statics.cpp.
    "-Wl,--wrap=__cxa_atexit",
    ...libraries.flatMap((library) => found.get(library)?.linkFlags ?? []),
  ];
  const includes = [layout.generated(name), layout.sources(name), ...partIncludes(module.parts)];
  const flags = [...libraryFlags, ...ownFlags, ...configuredCompileFlags(layout, module.settings)];
  const glueFlags = glue.flags ?? [];
  // A part is compiled once, for all modules. If it needs these flags, they are all strict.
  const partFlags = [...host.flags, ...libraryFlags, ...(abi === "strict" ? glueFlags : [])];
  const units = [runtimeUnit(), ...partUnits(module, found, partFlags)];
  const isBundled = layout.root === PACKAGE_ROOT && sources.others.length > 0;
  if (isBundled)
    units.push({ name: `sources_${name}`, sources: sources.others, includes, flags, ...BUNDLED });
  const notice = writeOwnNotice(glueFolder(context, name));
  const wrapper = writeWrapper(context, name, sources);
  return {
    library: {
      ...linking(context, name, glue.exported, linkFlags),
      reuse: "runtime",
      sources: [wrapper, ...(isBundled ? [] : sources.others), ...glue.sources, notice],
      includes: [...includes, ...host.includes],
      flags: [...host.flags, ...flags, ...glueFlags],
      objects: [...glue.objects, ...units.map((unit) => unit.name)],
    },
    units: [...units, ...host.units],
    wrapper: sources.main === undefined ? undefined : { file: wrapper, includes: sources.main },
  };
}
