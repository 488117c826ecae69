/** Asks each language how to build its modules, and notes the reason for each that cannot be built. */
import type { Module } from "../project/modules.ts";
import { describeFailures } from "../system/checks.ts";
import { findLibrary } from "../system/pkg-config.ts";
import { withOwnLibraries } from "./hosts/shadowed-names.ts";
import type { Language, Libraries, ModuleTargets } from "./languages/language.ts";
import type { PlanContext, Recipe } from "./languages/language.ts";
import { languageOfModule, LANGUAGES } from "./languages/languages.ts";
import { missingLibraryFiles, settingsWarnings } from "./languages/settings-checks.ts";
import type { PlannedModule } from "./plan.ts";

export interface PlannedModules {
  modules: PlannedModule[];
  /** Of the modules that can be built. */
  targets: ModuleTargets[];
  libraries: Libraries;
  notices: string[];
  facts: Record<string, unknown>;
}

interface Outcome {
  module: PlannedModule;
  targets?: ModuleTargets;
  notices?: string[];
}

async function findLibraries(names: readonly string[]): Promise<Libraries> {
  const found = [...new Set(names)].map(async (name) => [name, await findLibrary(name)] as const);
  return new Map(await Promise.all(found));
}

function unfitForHost({ vmod }: Module, language: Language): Outcome {
  const problem = `it is written in ${language.title}, and only C++ and TypeScript run in Node`;
  return { module: { name: vmod.name, language: language.name, problem, optional: true } };
}

async function follow(
  context: PlanContext,
  recipe: Recipe,
  language: string,
  libraries: Libraries,
): Promise<Outcome> {
  const { name, optional, bodies, facts } = recipe;
  const needed = recipe.neededLibraries(libraries);
  const problem =
    describeFailures(needed.flatMap((each) => libraries.get(each)?.check ?? [])) ||
    missingLibraryFiles(context, name);
  if (problem) return { module: { name, language, problem, optional } };
  const glue = await recipe.generate();
  const targets = recipe.targets(glue, libraries);
  const { library, notices } = await withOwnLibraries(context, name, targets.library);
  const linked = library.output;
  return {
    module: { name, language, linked, placeholderId: glue.placeholderId, bodies, facts },
    targets: { ...targets, library },
    notices,
  };
}

export async function planModules(
  context: PlanContext,
  declared: readonly Module[],
): Promise<PlannedModules> {
  const { layout, variant } = context;
  const recipes = new Map<Recipe, Language>();
  const outcomes: Outcome[] = [];
  const facts: Record<string, unknown> = {};
  for (const language of LANGUAGES) {
    const own = declared.filter(
      ({ vmod, settings }) => languageOfModule(layout, vmod.name, settings.exclude) === language,
    );
    const runsHere = language.hosts.includes(variant.target);
    if (!runsHere) outcomes.push(...own.map((module) => unfitForHost(module, language)));
    const found = await language.recipesFor(context, runsHere ? own : []);
    for (const recipe of found.recipes) recipes.set(recipe, language);
    for (const module of found.leftOut ?? [])
      outcomes.push({ module: { ...module, language: language.name, optional: true } });
    facts[language.name] = found.facts;
  }

  const libraries = await findLibraries([...recipes.keys()].flatMap((r) => r.wantedLibraries));
  const followed = [...recipes].map(([recipe, { name }]) =>
    follow(context, recipe, name, libraries),
  );
  outcomes.push(...(await Promise.all(followed)));
  const order = declared.map(({ vmod }) => vmod.name);
  outcomes.sort((a, b) => order.indexOf(a.module.name) - order.indexOf(b.module.name));
  const notices = [
    ...[...recipes.keys()].flatMap((recipe) => recipe.notices?.(libraries) ?? []),
    ...[...recipes.keys()].flatMap((recipe) => settingsWarnings(context, recipe)),
    ...outcomes.flatMap((outcome) => outcome.notices ?? []),
  ];
  return {
    modules: outcomes.map(({ module }) => module),
    targets: outcomes.flatMap(({ targets }) => targets ?? []),
    libraries,
    notices: [...new Set(notices)],
    facts,
  };
}
