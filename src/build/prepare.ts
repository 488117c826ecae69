/** Makes a plan: generates every file, checks the machine, and configures CMake. */
import { rmSync } from "node:fs";
import path from "node:path";
import { fileURLToPath } from "node:url";
import { surveyAutotools } from "../autotools/survey.ts";
import { settingsFor } from "../config/settings.ts";
import { DeclarationError, reportInto, type Diagnostic } from "../model/diagnostics.ts";
import { VmodkitError } from "../model/errors.ts";
import { partRoots } from "../parts/catalog.ts";
import { RECORD } from "../parts/record.ts";
import { outputsOf, writeOutputs } from "../project/generate.ts";
import type { Layout } from "../layout/layout.ts";
import { librariesOf, loadModules, optionalLibrariesOf, type Module } from "../project/modules.ts";
import { environmentError } from "../system/checks.ts";
import { fileStamp, listFolder, readIfPresent, writeIfChanged } from "../system/files.ts";
import { PACKAGE_ROOT, packagePath, packageVersion } from "../system/package.ts";
import { findLibrary, type Library } from "../system/pkg-config.ts";
import { searchPath } from "../system/programs.ts";
import { surveyVarnish } from "../varnish/installation.ts";
import { assemble, assemblePlain, type Assembled } from "./assemble.ts";
import { cmakeLists, requireBuildablePath } from "./cmake-lists.ts";
import { binaryFolder, configure } from "./cmake.ts";
import { writeCompileCommands } from "./compile-commands.ts";
import { noticesOf, withPresentFeatures } from "./features.ts";
import type { Host } from "./host.ts";
import { nodeHost } from "./node-host.ts";
import { declaredInC, isPlainC } from "./plain-c.ts";
import { storePlan, variantFolder, watch, type Inputs, type Plan, type Variant } from "./plan.ts";
import { selectModules } from "./select.ts";
import { sourcesOf } from "./sources.ts";
import { surveyToolchain, type Toolchain } from "./toolchain.ts";
import { varnishHost } from "./varnish-host.ts";

/**
 * Starts from nothing when Varnish, a compiler or the project's place has changed. Time stamps
 * cannot tell: a package manager installs new headers with old ones.
 */
function resetIfForeign(folder: string, host: Host, toolchain: Toolchain): void {
  const compilers = [toolchain.cc, toolchain.cxx].map(([program = ""]) => fileStamp(program));
  const tools = [toolchain, compilers, PACKAGE_ROOT, packageVersion()];
  const fingerprint = JSON.stringify([folder, host.fingerprint, tools]);
  const file = path.join(folder, "fingerprint.json");
  if (readIfPresent(file)?.toString() === fingerprint) return;
  rmSync(folder, { recursive: true, force: true });
  writeIfChanged(file, fingerprint);
}

function writeSymbolOptions(file: string, host: Host, variant: Variant): void {
  const allowed = host.providedSymbols().map((name) => `--ignore-unresolved-symbol=${name}`);
  // Clang leaves a sanitizer's own symbols for the process to supply.
  writeIfChanged(file, variant.sanitize ? "--no-as-needed\n" : `-z defs\n${allowed.join("\n")}\n`);
}

async function findLibraries(names: readonly string[]): Promise<Map<string, Library>> {
  return new Map(
    await Promise.all([...new Set(names)].map(async (n) => [n, await findLibrary(n)] as const)),
  );
}

/** Loads the modules and writes what is generated from them. */
async function declare(layout: Layout, inputs: Inputs): Promise<Module[]> {
  const declarations = listFolder(layout.declarations).filter((name) => name.endsWith(".ts"));
  watch(
    inputs,
    declarations.map((name) => path.join(layout.declarations, name)),
  );
  watch(inputs, [path.join(layout.root, RECORD), ...partRoots(layout.root)]);
  const modules = await loadModules(layout);
  const outputs = modules.flatMap((module) => outputsOf(layout, module));
  writeOutputs(layout, outputs);
  watch(inputs, [layout.declarations, ...outputs.map(({ file }) => file)]);
  for (const { file, parts, vmod } of modules) {
    watch(inputs, [
      file,
      ...parts.map((part) => part.descriptor),
      ...sourcesOf(layout, vmod.name).folders,
    ]);
  }
  return modules;
}

function inNodeOnlyCpp(name: string): Assembled {
  return {
    planned: { name, problem: "it is written in C, and only C++ runs in Node", optional: true },
  };
}

export async function prepare(layout: Layout, variant: Variant): Promise<Plan> {
  requireBuildablePath(layout.root);
  const inputs: Inputs = new Map();
  watch(inputs, [fileURLToPath(import.meta.url), packagePath("dist/tsbuildinfo"), ...searchPath()]);
  const [survey, modules] = await Promise.all([
    variant.target === "varnish" ? surveyVarnish(variant) : undefined,
    declare(layout, inputs),
  ]);
  const { checks, toolchain } = surveyToolchain();
  const varnish = survey?.installation;
  if (!toolchain || (survey && !varnish))
    throw environmentError([...(survey?.checks ?? []), ...checks]);
  if (!varnish && layout.kind === "autotools")
    throw new VmodkitError("usage", "an autotools VMOD runs only in varnishd");

  const host = varnish ? varnishHost(varnish) : nodeHost();
  const folder = variantFolder(layout, variant);
  resetIfForeign(folder, host, toolchain);
  const symbolOptions = path.join(folder, "symbols.txt");
  writeSymbolOptions(symbolOptions, host, variant);
  const foreign =
    varnish && layout.kind === "autotools"
      ? await surveyAutotools(layout.root, path.join(folder, "configure"), toolchain.cc, varnish)
      : undefined;
  const foreigners = (foreign?.modules ?? []).map((module) => ({
    ...module,
    pkgConfig: [...module.pkgConfig, ...settingsFor(variant.settings, module.name).pkgConfig],
  }));
  const libraries = await findLibraries([
    ...modules.flatMap((module) => [...librariesOf(module), ...optionalLibrariesOf(module)]),
    ...foreigners.flatMap(({ pkgConfig }) => pkgConfig),
  ]);

  const context = { layout, folder, host, libraries, symbolOptions };
  const diagnostics: Diagnostic[] = [];
  const report = reportInto(diagnostics);
  const assembled = await Promise.all([
    ...modules.map(async (module) => {
      const { name, optional } = module.vmod;
      if (!isPlainC(layout, name))
        return assemble(context, withPresentFeatures(module, libraries), report);
      return varnish
        ? assemblePlain(
            context,
            { ...declaredInC(layout, module, varnish, report), optional },
            variant.settings,
            varnish,
          )
        : inNodeOnlyCpp(name);
    }),
    ...(varnish
      ? foreigners.map((module) => assemblePlain(context, module, variant.settings, varnish))
      : []),
  ]);
  if (diagnostics.length > 0) throw new DeclarationError(diagnostics);
  const planned = assembled.map((each) => each.planned);
  await selectModules(planned, Object.keys(variant.settings));

  // Of a unit that several modules have, the first counts.
  const units = new Map(
    assembled
      .flatMap((each) => each.units ?? [])
      .reverse()
      .map((unit) => [unit.name, unit]),
  );
  const targets = assembled.flatMap(({ library }) => library ?? []);
  const places = { vmodkit: PACKAGE_ROOT, ".": layout.root, ".vmodkit": layout.work };
  const command = await configure(
    folder,
    cmakeLists(variant, [...units.values()], targets, places, toolchain.generator),
    toolchain,
  );
  const compileCommands =
    targets.length > 0
      ? writeCompileCommands(folder, new Map(assembled.flatMap(({ main }) => (main ? [main] : []))))
      : "";
  watch(inputs, [
    ...host.inputs,
    ...toolchain.cc.slice(0, 1),
    ...toolchain.cxx.slice(0, 1),
    ...(foreign?.inputs ?? []),
  ]);
  watch(
    inputs,
    [...libraries.values()].flatMap((library) => library.file ?? []),
  );
  watch(inputs, [path.join(binaryFolder(folder), "CMakeCache.txt"), compileCommands]);

  const notices = noticesOf(modules, libraries);
  const plan = {
    varnish,
    toolchain,
    command,
    modules: planned,
    compileCommands,
    notices,
    foreign: foreign?.facts,
  };
  // Nothing shows when a missing library arrives, so each build looks for it again.
  const isComplete = [...libraries.values()].every(({ check }) => check.ok);
  if (isComplete && modules.every((module) => module.selfContained))
    storePlan(layout, variant, plan, inputs);
  return plan;
}
