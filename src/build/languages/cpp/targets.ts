/** What to compile and link for a module on the SDK. */
import path from "node:path";
import { librariesOf, type Module } from "../../../project/modules.ts";
import { BUNDLED_PARTS, type Part } from "../../../project/parts/catalog.ts";
import { headersOf, isRenamed } from "../../../project/parts/namesakes.ts";
import { isSource, type Sources } from "../../../project/sources.ts";
import { listFolder, writeIfChanged } from "../../../system/files.ts";
import { packagePath } from "../../../system/package.ts";
import { requireBuildablePath } from "../../cmake/lists.ts";
import type { Unit } from "../../cmake/targets.ts";
import type { Glue } from "../../hosts/host.ts";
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
    unity: 2,
    // Parsing the SDK is most of the time that a small module takes to compile.
    precompile: path.join(SDK, "vmodkit/shim.hpp"),
  };
}

/** A part's headers are included as "PART/FILE". The project's parts come before the bundled parts. */
function partIncludes(parts: readonly Part[]): string[] {
  const roots = [...new Set(parts.map((part) => path.dirname(part.folder)))];
  return [SDK, ...roots.sort((a, b) => Number(a === BUNDLED_PARTS) - Number(b === BUNDLED_PARTS))];
}

/** Writes a folder in which "PART/FILE" leads to this part, and not to its namesake in the project. */
function writeForwardingHeaders(context: PlanContext, part: Part): string {
  const root = path.join(context.folder, "parts", part.name);
  for (const header of headersOf(part)) {
    const include = `#include "${path.join(part.folder, header)}"\n`;
    writeIfChanged(path.join(root, path.basename(part.folder), header), include);
  }
  return root;
}

/** For code that depends on some of a module's parts. */
export function includesOfParts(
  context: PlanContext,
  parts: readonly Part[],
  dependencies: readonly string[],
): string[] {
  const hidden = parts.filter((part) => isRenamed(part) && dependencies.includes(part.name));
  return [...hidden.map((part) => writeForwardingHeaders(context, part)), ...partIncludes(parts)];
}

/** The parts of a module that have something to compile. */
function partUnits(context: PlanContext, { parts }: Module, flags: readonly string[]): Unit[] {
  const units = parts.map((part) => ({
    name: `part_${part.name}`,
    sources: part.files.filter(isSource).map((name) => path.join(part.folder, name)),
    includes: includesOfParts(context, parts, part.dependencies),
    flags: [...flags, ...featureMacros(part)],
  }));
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
  const { name } = module.vmod;
  const libraries = librariesOf(module).flatMap((library) => found.get(library) ?? []);
  const flags = [...host.flags, ...libraries.flatMap((library) => library.compileFlags)];
  const linkFlags = [
    // For native/sdk/runtime/statics.cpp.
    "-Wl,--wrap=__cxa_atexit",
    ...libraries.flatMap((library) => library.linkFlags),
  ];
  const parts = partUnits(context, module, flags);
  const wrapper = writeWrapper(context, name, sources);
  return {
    library: {
      ...linking(context, name, glue.exported, linkFlags),
      reuse: "runtime",
      sources: [wrapper, ...sources.others, ...glue.sources],
      includes: [
        layout.generated(name),
        layout.sources(name),
        ...partIncludes(module.parts),
        ...host.includes,
      ],
      flags: [...flags, ...ownFlags, ...configuredCompileFlags(layout, module.settings)],
      objects: ["runtime", ...glue.objects, ...parts.map((part) => part.name)],
    },
    units: [runtimeUnit(), ...host.units, ...parts],
    wrapper: sources.main === undefined ? undefined : { file: wrapper, includes: sources.main },
  };
}
