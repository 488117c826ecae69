/** How a module is built from the commands that its own Makefile would run. */
import { readFileSync } from "node:fs";
import path from "node:path";
import type { Tree } from "../../../autotools/facts.ts";
import type { Compilation } from "../../../autotools/libraries.ts";
import type { Origins } from "../../../autotools/origins.ts";
import type { MadeModule } from "../../../autotools/survey.ts";
import { settingsFor } from "../../../project/config/settings.ts";
import { isExcluded } from "../../../project/sources.ts";
import { sha256 } from "../../../system/files.ts";
import type { Installation } from "../../../varnish/installation.ts";
import type { Unit } from "../../cmake/targets.ts";
import { hidesPaths } from "../../variant.ts";
import { apiLinkFlag } from "../c/recipe.ts";
import type { Libraries, ModuleTargets, PlanContext, Recipe } from "../language.ts";
import { configuredCompileFlags, linking } from "../linking.ts";

/** Other people's warnings are not ours to raise. */
export const LENIENT = ["-Wno-error", "-Wno-error=return-type", "-Wno-extra"];

export interface Project {
  context: PlanContext;
  varnish: Installation;
  tree: Tree;
  origins: Origins;
}

const GENERATED_BY_VARNISH = /^(vcc_\w*if|VSC_\w+)\.c$/;

/** The sources in the configuration replace all but those from vmodtool and vsctool. */
function compilationsOf({ context, tree }: Project, module: MadeModule): Compilation[] {
  const { sources } = settingsFor(context.variant.settings, module.name);
  const { compilations, glue } = module;
  const usual = compilations.find(({ source }) => source === glue);
  if (sources.length === 0 || !usual) return compilations;
  const kept = compilations.filter(
    ({ source }) => source === glue || GENERATED_BY_VARNISH.test(path.basename(source)),
  );
  const named = sources.map((name) => {
    const real = path.resolve(tree.root, name);
    const relative = path.relative(tree.root, real);
    const source = relative.startsWith("..") ? real : path.join(tree.folder, relative);
    return compilations.find((each) => each.source === source) ?? { ...usual, source };
  });
  return [...new Set([...named, ...kept])];
}

/** One unit for each set of flags. Modules share the units of a convenience library. */
function unitsOf(project: Project, module: MadeModule, libraryFlags: string[]): Unit[] {
  const { context, tree, origins } = project;
  const { layout, variant, host } = context;
  const settings = settingsFor(variant.settings, module.name);
  const shownRoot = hidesPaths(variant) ? "." : layout.root;
  const units = new Map<string, Unit>();
  for (const compilation of compilationsOf(project, module)) {
    const { source, library } = compilation;
    if (isExcluded(layout, module.name, origins.inCheckout(source), settings.exclude)) continue;
    const flags = [
      ...host.flags,
      ...LENIENT,
      // Such code does its work inside assertions.
      "-UNDEBUG",
      "-DPIC",
      ...(origins.compilesCopies ? [`-ffile-prefix-map=${tree.folder}=${shownRoot}`] : []),
      ...origins.flagsOf(compilation),
      ...libraryFlags,
      ...Object.keys(settings.defines).map((name) => `-U${name}`),
      ...configuredCompileFlags(layout, settings),
    ];
    const id = sha256(JSON.stringify([library, flags, settings])).slice(0, 8);
    const owner = path.basename(library, ".la").replace(/^lib/, "").replace(/\W/g, "_");
    const name = `${owner}.${id}`;
    const unit = units.get(name) ?? { name, sources: [], includes: [], flags, isPrivate: true };
    unit.sources.push(origins.fileFor(source));
    units.set(name, unit);
  }
  return [...units.values()];
}

/** Only the functions that read the shared memory are missing in varnishd. */
function readsSharedMemory({ compilations }: MadeModule): boolean {
  const call = /\b(VSM|VSL|VSC)_New\s*\(/;
  return compilations.some(({ source }) => call.test(readFileSync(source, "latin1")));
}

function targetsOf(project: Project, module: MadeModule, found: Libraries): ModuleTargets {
  const { context, varnish } = project;
  const { pkgConfig } = settingsFor(context.variant.settings, module.name);
  const libraries = pkgConfig.flatMap((name) => found.get(name) ?? []);
  const units = unitsOf(
    project,
    module,
    libraries.flatMap(({ compileFlags }) => compileFlags),
  );
  const unwanted = readsSharedMemory(module) ? undefined : apiLinkFlag(varnish);
  const flags = [...module.linkFlags, ...libraries.flatMap(({ linkFlags }) => linkFlags), "-lm"];
  const wanted = flags.filter((flag) => flag !== unwanted);
  return {
    library: {
      ...linking(context, module.name, `Vmod_${module.name}_Data`, wanted),
      sources: [],
      includes: [],
      // For the sources that vmodkit may add.
      flags: ["-D_GNU_SOURCE"],
      objects: units.map(({ name }) => name),
    },
    units,
    hasOwnDialect: true,
  };
}

export function recipeOf(project: Project, module: MadeModule): Recipe {
  const { name, placeholderId } = module;
  const { optional, pkgConfig } = settingsFor(project.context.variant.settings, name);
  const glue = { sources: [], objects: [], exported: `Vmod_${name}_Data`, placeholderId };
  const sources = compilationsOf(project, module).map(({ source }) => source);
  return {
    name,
    optional,
    wantedLibraries: pkgConfig,
    neededLibraries: () => pkgConfig,
    bodies: [],
    candidateSources: sources.map((source) => project.origins.inCheckout(source)),
    generate: () => Promise.resolve(glue),
    targets: (_, found) => targetsOf(project, module, found),
  };
}
