/** Makes a new plan, and stores it if it can be trusted next time. */
import path from "node:path";
import { fileURLToPath } from "node:url";
import { DeclarationError, reportInto, type Diagnostic } from "../model/diagnostics.ts";
import { outputsOf, writeOutputs } from "../project/generate.ts";
import type { Layout } from "../project/layout.ts";
import { loadModules, ownCodeOf, type Module } from "../project/modules.ts";
import { partRoots } from "../project/parts/catalog.ts";
import { RECORD } from "../project/parts/record.ts";
import { requireKnownModules } from "../project/select.ts";
import { sourcesOf } from "../project/sources.ts";
import { environmentError } from "../system/checks.ts";
import { listFolder } from "../system/files.ts";
import { packagePath } from "../system/package.ts";
import { searchPath } from "../system/programs.ts";
import { surveyVarnish, type Installation } from "../varnish/installation.ts";
import { emptyIfToolsChanged, writeSymbolOptions } from "./build-folder.ts";
import { requireBuildablePath } from "./cmake/lists.ts";
import { configureProject } from "./cmake/project.ts";
import { nodeHost } from "./hosts/node.ts";
import { varnishHost } from "./hosts/varnish.ts";
import type { PlanContext } from "./languages/language.ts";
import { planModules } from "./plan-modules.ts";
import { storePlan, watch, watchAbi, watchPresence, type Inputs, type Plan } from "./plan.ts";
import { surveyToolchain, type Toolchain } from "./toolchain.ts";
import { hidesPaths, variantFolder, type Variant } from "./variant.ts";

interface Tools {
  toolchain: Toolchain;
  varnish?: Installation;
}

/** Loads the modules and writes what is generated from their declarations. */
async function generateModules(layout: Layout, inputs: Inputs): Promise<Module[]> {
  const declarations = listFolder(layout.declarations)
    .filter((name) => name.endsWith(".ts"))
    .map((name) => path.join(layout.declarations, name));
  watch(inputs, [...declarations, path.join(layout.root, RECORD), ...partRoots(layout.root)]);
  const modules = await loadModules(layout);
  const outputs = modules.flatMap((module) => outputsOf(layout, module));
  writeOutputs(layout, outputs);
  watch(inputs, [layout.declarations, ...outputs.map(({ file }) => file)]);
  for (const { file, parts, vmod } of modules) {
    const descriptors = parts.map((part) => part.descriptor);
    watch(inputs, [file, ...descriptors, ...sourcesOf(layout, vmod.name).folders]);
    watchAbi(inputs, ownCodeOf(layout, vmod.name, parts));
    watchPresence(inputs, layout.typeScript(vmod.name));
  }
  return modules;
}

/** Either the tools, or one error that names all that are missing. */
async function findTools(variant: Variant): Promise<Tools | Error> {
  const survey = variant.target === "varnish" ? await surveyVarnish(variant) : undefined;
  const { checks, toolchain } = surveyToolchain();
  const varnish = survey?.installation;
  if (toolchain && (varnish || !survey)) return { toolchain, varnish };
  return environmentError([...(survey?.checks ?? []), ...checks]);
}

function openBuildFolder(
  layout: Layout,
  variant: Variant,
  { toolchain, varnish }: Tools,
): Omit<PlanContext, "report" | "options" | "watch" | "unwatch"> {
  const host = varnish ? varnishHost(varnish, { debug: !hidesPaths(variant) }) : nodeHost();
  const folder = variantFolder(layout, variant);
  emptyIfToolsChanged(folder, host, toolchain);
  const symbolOptions = writeSymbolOptions(folder, host, variant);
  return { layout, variant, folder, host, toolchain, varnish, symbolOptions };
}

export async function makePlan(
  layout: Layout,
  variant: Variant,
  options: PlanContext["options"] = {},
): Promise<Plan> {
  requireBuildablePath(layout.root);
  const inputs: Inputs = new Map();
  watch(inputs, [fileURLToPath(import.meta.url), packagePath("dist/tsbuildinfo"), ...searchPath()]);
  const [tools, declared] = await Promise.all([
    findTools(variant),
    generateModules(layout, inputs),
  ]);
  // A mistake in a declaration is reported before a missing tool.
  if (tools instanceof Error) throw tools;

  const diagnostics: Diagnostic[] = [];
  const context: PlanContext = {
    ...openBuildFolder(layout, variant, tools),
    report: reportInto(diagnostics),
    options,
    watch: (files) => watch(inputs, files),
    unwatch: (files) => files.forEach((file) => inputs.delete(file)),
  };
  const { targets, libraries, ...planned } = await planModules(context, declared);
  if (diagnostics.length > 0) throw new DeclarationError(diagnostics);
  await requireKnownModules(
    planned.modules,
    Object.keys(variant.settings),
    "the configuration's modules: ",
  );
  const plan = { ...tools, ...planned, ...(await configureProject(context, targets)) };

  const compilers = [tools.toolchain.cc, tools.toolchain.cxx].map(([program = ""]) => program);
  const libraryFiles = [...libraries.values()].flatMap((library) => library.file ?? []);
  watch(inputs, [...context.host.inputs, ...compilers, ...libraryFiles]);
  // Nothing shows when a missing library arrives, so each build looks for it again.
  const hasAllLibraries = [...libraries.values()].every(({ check }) => check.ok);
  if (hasAllLibraries && declared.every((module) => module.selfContained))
    storePlan(layout, variant, plan, inputs);
  return plan;
}
