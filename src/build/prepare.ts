/** Makes a plan: generates every file, checks the machine, and configures CMake. */
import { rmSync } from "node:fs";
import path from "node:path";
import { fileURLToPath } from "node:url";
import { bodiesOf } from "../emit/cpp-signature.ts";
import { DeclarationError, reportInto, type Diagnostic } from "../model/diagnostics.ts";
import { partRoots } from "../parts/catalog.ts";
import { outputsOf, writeOutputs } from "../project/generate.ts";
import type { Layout } from "../project/layout.ts";
import { librariesOf, loadModules, optionalLibrariesOf, type Module } from "../project/modules.ts";
import { describeFailures, environmentError } from "../system/checks.ts";
import { fileStamp, listFolder, readIfPresent, writeIfChanged } from "../system/files.ts";
import { PACKAGE_ROOT, packageVersion } from "../system/package.ts";
import { findLibrary, type Library } from "../system/pkg-config.ts";
import { searchPath } from "../system/programs.ts";
import { surveyVarnish } from "../varnish/installation.ts";
import { cmakeLists, requireBuildablePath, type SharedLibrary, type Unit } from "./cmake-lists.ts";
import { binaryFolder, configure } from "./cmake.ts";
import { writeCompileCommands } from "./compile-commands.ts";
import { noticesOf, withPresentFeatures } from "./features.ts";
import type { Host } from "./host.ts";
import { nodeHost } from "./node-host.ts";
import { storePlan, variantFolder, watch } from "./plan.ts";
import type { Inputs, Plan, PlannedModule, Variant } from "./plan.ts";
import {
  glueFolder,
  moduleLibrary,
  partUnits,
  runtimeUnit,
  shimUnitFile,
  sourcesOf,
} from "./targets.ts";
import type { BuildContext } from "./targets.ts";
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

async function findLibraries(modules: readonly Module[]): Promise<Map<string, Library>> {
  const names = [
    ...new Set(modules.flatMap((m) => [...librariesOf(m), ...optionalLibrariesOf(m)])),
  ];
  return new Map(await Promise.all(names.map(async (n) => [n, await findLibrary(n)] as const)));
}

interface Targets {
  planned: PlannedModule[];
  units: Unit[];
  libraries: SharedLibrary[];
  /** Each main source, by the generated file that includes it. */
  mainSources: Map<string, string>;
}

async function planTargets(
  context: BuildContext,
  modules: Module[],
  inputs: Inputs,
): Promise<Targets> {
  const { layout, folder, host } = context;
  const diagnostics: Diagnostic[] = [];
  const glues = await Promise.all(
    modules.map(async (module) => {
      const { vmod } = module;
      return {
        module,
        glue: await host.glue(vmod, glueFolder(folder, vmod.name), reportInto(diagnostics)),
      };
    }),
  );
  if (diagnostics.length > 0) throw new DeclarationError(diagnostics);

  const units = new Map([runtimeUnit(), ...host.units].map((unit) => [unit.name, unit]));
  const targets: Targets = { planned: [], units: [], libraries: [], mainSources: new Map() };
  for (const { module, glue } of glues) {
    const { name } = module.vmod;
    const checks = librariesOf(module).flatMap(
      (library) => context.libraries.get(library)?.check ?? [],
    );
    const problem = describeFailures(checks);
    if (problem) {
      targets.planned.push({ name, problem });
      continue;
    }
    const sources = sourcesOf(layout, name);
    watch(inputs, sources.folders);
    if (sources.main) targets.mainSources.set(shimUnitFile(folder, name), sources.main);
    for (const unit of partUnits(context, module))
      if (!units.has(unit.name)) units.set(unit.name, unit);
    const library = moduleLibrary(context, module, sources, glue);
    targets.libraries.push(library);
    const { placeholderId } = glue;
    targets.planned.push({
      name,
      linked: library.output,
      placeholderId,
      bodies: bodiesOf(module.vmod),
    });
  }
  return { ...targets, units: [...units.values()] };
}

export async function prepare(layout: Layout, variant: Variant): Promise<Plan> {
  requireBuildablePath(layout.root);
  const inputs: Inputs = new Map();
  const declarations = listFolder(layout.declarations).filter((name) => name.endsWith(".ts"));
  watch(
    inputs,
    declarations.map((name) => path.join(layout.declarations, name)),
  );
  watch(inputs, [fileURLToPath(import.meta.url), ...searchPath(), ...partRoots(layout.root)]);

  const [survey, modules] = await Promise.all([
    variant.target === "varnish" ? surveyVarnish(variant) : undefined,
    loadModules(layout),
  ]);
  const outputs = modules.flatMap((module) => outputsOf(layout, module));
  writeOutputs(outputs);
  watch(inputs, [layout.declarations, ...outputs.map(({ file }) => file)]);
  watch(
    inputs,
    modules.flatMap(({ file, parts }) => [file, ...parts.map((part) => part.descriptor)]),
  );

  const { checks, toolchain } = surveyToolchain();
  const varnish = survey?.installation;
  if (!toolchain || (survey && !varnish))
    throw environmentError([...(survey?.checks ?? []), ...checks]);
  const host = varnish ? varnishHost(varnish) : nodeHost();
  const folder = variantFolder(layout, variant);
  resetIfForeign(folder, host, toolchain);

  const symbolOptions = path.join(folder, "symbols.txt");
  writeSymbolOptions(symbolOptions, host, variant);
  const libraries = await findLibraries(modules);
  const targets = await planTargets(
    { layout, folder, host, libraries, symbolOptions },
    modules.map((module) => withPresentFeatures(module, libraries)),
    inputs,
  );
  const command = await configure(
    folder,
    cmakeLists(variant, targets.units, targets.libraries),
    toolchain,
  );
  const compileCommands = writeCompileCommands(folder, targets.mainSources);
  watch(inputs, [...host.inputs, ...toolchain.cc.slice(0, 1), ...toolchain.cxx.slice(0, 1)]);
  watch(
    inputs,
    [...libraries.values()].flatMap((library) => library.file ?? []),
  );
  watch(inputs, [path.join(binaryFolder(folder), "CMakeCache.txt"), compileCommands]);

  const notices = noticesOf(modules, libraries);
  const plan = { varnish, toolchain, command, modules: targets.planned, compileCommands, notices };
  // Nothing shows when a missing library arrives, so each build looks for it again.
  const repeatable =
    notices.length === 0 &&
    modules.every((module) => module.selfContained) &&
    plan.modules.every((m) => !m.problem);
  if (repeatable) storePlan(layout, variant, plan, inputs);
  return plan;
}
