/** Chooses the modules of a build, and does the work of their languages that precedes the compiler. */
import { VmodkitError } from "../model/errors.ts";
import { requireKnownModules, selectModules } from "../project/select.ts";
import { currentPlan, newPlan } from "./current-plan.ts";
import { inputsOfLastBuild, storeInputs } from "./inputs.ts";
import type { Job } from "./job.ts";
import type { Preparation } from "./languages/build-steps.ts";
import { stepsOf } from "./languages/steps-of.ts";
import type { Buildable, Plan, PlannedModule } from "./plan.ts";

export interface Skipped {
  name: string;
  reason: string;
}

export interface Prepared extends Omit<Preparation, "fitsPlan"> {
  /** Absent in a project that has only the modules of its packages. */
  plan?: Plan;
  modules: Buildable[];
  skipped: Skipped[];
}

/** A module that is asked for by its name is never left out for a problem. */
async function reasonToSkip(job: Job, module: PlannedModule): Promise<string | undefined> {
  const { modules: names = [], without = [], target } = job.options;
  if (without.includes(module.name)) return "--without names it";
  if (names.length > 0) return undefined;
  if (target === "node") {
    // Imported late: a build for varnishd with a stored plan needs none of it.
    const { languageNamed } = await import("./languages/languages.ts");
    const reason = languageNamed(module.language).whyNotInNode?.(job.layout, module.name);
    if (reason !== undefined) return reason;
  }
  return module.problem !== undefined && module.optional ? module.problem : undefined;
}

async function chooseModules(job: Job, plan: Plan): Promise<Pick<Prepared, "modules" | "skipped">> {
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

/** The caller holds the lock of the work folder. */
export async function prepare(job: Job): Promise<Prepared> {
  for (let plan = await currentPlan(job); plan; plan = await newPlan(job)) {
    const chosen = await chooseModules(job, plan);
    const all: Preparation[] = [];
    for (const module of chosen.modules) {
      const steps = await stepsOf(module);
      if (steps.prepare) all.push(await steps.prepare(job, plan, module));
    }
    if (!all.every(({ fitsPlan }) => fitsPlan)) continue;
    const inputs = all.flatMap((each) => each.inputs);
    // The build tool, which would note these, may have nothing to do.
    if (inputs.length > 0) storeInputs(job.layout, [...inputsOfLastBuild(job.layout), ...inputs]);
    return { ...chosen, plan, inputs, warnings: all.flatMap((each) => each.warnings) };
  }
  return { modules: [], skipped: [], inputs: [], warnings: [] };
}
