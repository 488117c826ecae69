/** Brings the project's own modules up to date, as far as the linker. */
import { readFileSync } from "node:fs";
import path from "node:path";
import { VmodkitError } from "../model/errors.ts";
import { requireKnownModules, selectModules } from "../project/select.ts";
import { readIfPresent, writeIfChanged } from "../system/files.ts";
import { targetName } from "./cmake/targets.ts";
import { compilerMessages, explainFailure } from "./compiler-output.ts";
import { Ledger } from "./incremental/ledger.ts";
import { productsFor } from "./incremental/products.ts";
import type { Job } from "./job.ts";
import type { Language } from "./languages/language.ts";
import { type Buildable, type Plan, type PlannedModule } from "./plan.ts";
import { runBuilder } from "./run-builder.ts";
import { prepareScripts } from "./scripts.ts";
import { warningsOf } from "./warnings.ts";

export interface Skipped {
  name: string;
  reason: string;
}

export interface Compiled {
  /** The plan that was followed. A TypeScript body can call for a newer plan than was given. */
  plan?: Plan;
  modules: Buildable[];
  skipped: Skipped[];
  warnings: string;
}

/** Imported late: a build for varnishd that succeeds needs no language. */
async function languageOf({ language }: PlannedModule): Promise<Language> {
  const { languageNamed } = await import("./languages/languages.ts");
  return languageNamed(language);
}

/** A module that is asked for by its name is never left out for a problem. */
async function reasonToSkip(job: Job, module: PlannedModule): Promise<string | undefined> {
  const { modules: names = [], without = [], target } = job.options;
  if (without.includes(module.name)) return "--without names it";
  if (names.length > 0) return undefined;
  if (target === "node") {
    const language = await languageOf(module);
    const reason = language.whyNotInNode?.(job.layout, module.name);
    if (reason !== undefined) return reason;
  }
  return module.problem !== undefined && module.optional ? module.problem : undefined;
}

async function chooseModules(job: Job, plan: Plan): Promise<Omit<Compiled, "warnings">> {
  await requireKnownModules(plan.modules, job.options.without);
  const modules: Buildable[] = [];
  const skipped: Skipped[] = [];
  for (const module of await selectModules(plan.modules, job.options.modules)) {
    const reason = await reasonToSkip(job, module);
    if (reason !== undefined) skipped.push({ name: module.name, reason });
    else if (module.problem === undefined) modules.push(module);
    else throw new VmodkitError("environment", `cannot build ${module.name}: ${module.problem}`);
  }
  return { modules, skipped };
}

/** Before compiling, so that an editor can help with code that does not compile yet. */
function offerCompileCommands({ layout, variant }: Job, plan: Plan): void {
  if (!layout.isWritable) return;
  const database = path.join(layout.root, "compile_commands.json");
  const present = readIfPresent(database);
  if (!present || (variant.target === "varnish" && present.includes("/.vmodkit/")))
    writeIfChanged(database, readFileSync(plan.compileCommands));
}

/** Where the compiler has read copies of the sources, its messages still name the real files. */
function withRealPaths(messages: string, { autotools }: Plan): string {
  const tree = autotools?.compilesCopies ? autotools.tree : undefined;
  return tree ? messages.replaceAll(tree.folder, () => tree.root) : messages;
}

/** The caller holds the lock of the work folder. */
export async function compile(job: Job, plan: Plan | undefined): Promise<Compiled> {
  if (!plan) return { modules: [], skipped: [], warnings: "" };
  const { modules, skipped } = await chooseModules(job, plan);
  const [first] = modules;
  if (!first) return { plan, modules, skipped, warnings: "" };
  const scripts = await prepareScripts(job, plan, modules);
  if (!scripts.fitsPlan) {
    const { makePlan } = await import("./make-plan.ts");
    return compile(job, await makePlan(job.layout, job.variant, job.options));
  }
  offerCompileCommands(job, plan);

  const ledger = new Ledger(plan.products);
  ledger.removeOutdated();
  const targets = modules.map(({ name }) => targetName(name));
  const products = productsFor(plan.products, targets);
  const earlier = products
    .flatMap((product) => ledger.entryOf(product)?.messages ?? [])
    .map((messages) => withRealPaths(messages, plan));
  earlier.push(...scripts.warnings);
  const missing = products.filter((product) => !ledger.entryOf(product));
  if (missing.length === 0) return { plan, modules, skipped, warnings: warningsOf(earlier, "") };

  const result = await runBuilder(job, plan, ledger, targets, missing, scripts.inputs);
  const output = withRealPaths(result.output, plan);
  if (result.ok)
    return { plan, modules, skipped, warnings: warningsOf(earlier, compilerMessages(output)) };

  const language = await languageOf(first);
  const bodies = modules.flatMap((module) => module.bodies);
  const explanation = language.explainFailure?.(output, plan) ?? explainFailure(output, bodies);
  throw new VmodkitError("build", `the build failed:\n${explanation}`);
}
