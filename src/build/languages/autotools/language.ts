/** The modules of an autotools project. They have no declaration in `vcc/`. */
import { rmSync } from "node:fs";
import path from "node:path";
import { modulesByName } from "../../../autotools/by-name.ts";
import { listCheckout, type Checkout } from "../../../autotools/checkout.ts";
import { configHeaders, yieldToDefines } from "../../../autotools/config-header.ts";
import { configuredMark, configuredTree } from "../../../autotools/configure.ts";
import type { AutotoolsFacts, Tree } from "../../../autotools/facts.ts";
import { findModules } from "../../../autotools/find.ts";
import { survey } from "../../../autotools/survey.ts";
import { autotoolsFolder } from "../../../autotools/tree.ts";
import { VmodkitError } from "../../../model/errors.ts";
import { settingsFor } from "../../../project/config/settings.ts";
import { configureScriptIn } from "../../../project/layout.ts";
import { readText } from "../../../system/text.ts";
import type { Installation } from "../../../varnish/installation.ts";
import { migrationError, recipeInC } from "../c/recipe.ts";
import type { Language, PlanContext, Recipes } from "../language.ts";
import { withDaemonSymbols } from "./daemon-symbols.ts";
import { LENIENT, recipeOf } from "./recipe.ts";

async function configure(
  context: PlanContext,
  varnish: Installation,
  checkout: Checkout,
): Promise<Tree> {
  const { layout, variant, toolchain, options } = context;
  if (options.force) rmSync(autotoolsFolder(layout), { recursive: true, force: true });
  const onStep = (step: string): void => options.onProgress?.({ step, isSlow: true });
  const request = {
    layout,
    varnish,
    hasOwnPrefix: variant.varnishPrefix !== undefined,
    options: variant.configure,
    cc: toolchain.cc,
    cxx: toolchain.cxx,
    onStep,
    onOutput: options.onOutput,
  };
  const { tree, isNew } = await configuredTree(request, checkout);
  context.watch([configuredMark(tree), path.join(tree.alias, "config.status")]);
  const defined = Object.values(variant.settings).flatMap(({ defines }) => Object.keys(defines));
  yieldToDefines(tree, defined);
  if (isNew) onStep("Generating sources");
  return tree;
}

function recipesByName(context: PlanContext, varnish: Installation, tree?: Tree): Recipes {
  const { layout, variant } = context;
  const found = findModules(layout);
  const header = tree ? configHeaders(tree).map(readText).join("") : "";
  const recipes = modulesByName(layout.root, found, header).map((module) => {
    const { pkgConfig } = settingsFor(variant.settings, module.name);
    return recipeInC(context, { ...module, flags: LENIENT, pkgConfig }, varnish);
  });
  const folders = found.map(({ name, vcc }): [string, string] => [
    name,
    path.relative(layout.root, path.dirname(vcc)),
  ]);
  return {
    recipes,
    facts: { folders: Object.fromEntries(folders), suites: [], tree } satisfies AutotoolsFacts,
  };
}

async function recipesFromMake(
  context: PlanContext,
  varnish: Installation,
  tree: Tree,
  checkout: Checkout,
): Promise<Recipes> {
  const found = findModules(context.layout);
  const { modules, suites, origins, plainSources } = await survey(tree, checkout).catch(
    (cause: unknown) => {
      const errors = found.map(({ name, vcc }) => migrationError(name, readText(vcc), cause));
      throw errors.find(Boolean) ?? cause;
    },
  );
  context.unwatch([...plainSources]);
  if (modules.length === 0) {
    const fix = "list one in vmod_LTLIBRARIES, or turn it on with `configure` in vmodkit.config.ts";
    throw new VmodkitError("project", `the Makefiles in ${tree.folder} build no module; ${fix}`);
  }
  const folders = Object.fromEntries(modules.map(({ name, folder }) => [name, folder]));
  return {
    recipes: modules.map((module) => recipeOf({ context, varnish, tree, origins }, module)),
    leftOut: found
      .filter(({ name }) => !Object.hasOwn(folders, name))
      .map(({ name }) => ({ name, problem: "the project's configure has left it out" })),
    facts: {
      folders,
      suites,
      tree,
      compilesCopies: origins.compilesCopies,
    } satisfies AutotoolsFacts,
  };
}

export const autotools: Language = {
  name: "autotools",
  title: "C",
  recognises: () => false,
  hosts: ["varnish"],

  async recipesFor(outer) {
    const { layout, varnish } = outer;
    if (layout.kind !== "autotools") return { recipes: [] };
    if (!varnish) throw new VmodkitError("usage", "an autotools VMOD runs only in varnishd");
    const checkout = listCheckout(layout);
    const context = await withDaemonSymbols(outer, varnish);
    const paths = [...checkout.folders, ...checkout.files];
    context.watch(paths.map((name) => path.join(layout.root, name)));
    if (!configureScriptIn(layout.root)) return recipesByName(context, varnish);
    const tree = await configure(context, varnish, checkout);
    return checkout.files.includes("Makefile.am")
      ? recipesFromMake(context, varnish, tree, checkout)
      : recipesByName(context, varnish, tree);
  },
};
