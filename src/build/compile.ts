/** Brings a project's own modules up to date, as far as the linker. */
import { readFileSync, rmSync } from "node:fs";
import { availableParallelism } from "node:os";
import path from "node:path";
import { VmodkitError } from "../model/errors.ts";
import type { Layout } from "../layout/layout.ts";
import { readIfPresent, writeIfChanged } from "../system/files.ts";
import { run } from "../system/programs.ts";
import type { BuildOptions } from "./build.ts";
import { compilerMessages, explainFailure } from "./compiler-output.ts";
import {
  forgetPlan,
  storedPlan,
  targetName,
  variantFolder,
  type Buildable,
  type Plan,
  type Variant,
} from "./plan.ts";
import { selectModules } from "./select.ts";
import { needsVarnishd } from "./sources.ts";

export interface Skipped {
  name: string;
  reason: string;
}

export interface Compiled {
  plan: Plan;
  modules: Buildable[];
  skipped: Skipped[];
  warnings: string;
}

async function currentPlan(layout: Layout, variant: Variant, force = false): Promise<Plan> {
  if (force) rmSync(variantFolder(layout, variant), { recursive: true, force: true });
  // Imported late: a build with a stored plan needs none of it.
  return storedPlan(layout, variant) ?? (await import("./prepare.ts")).prepare(layout, variant);
}

function buildCommand(plan: Plan, modules: readonly { name: string }[]): string[] {
  const keepGoing = plan.toolchain.generator === "Ninja" ? ["-k", "0"] : ["-k"];
  const jobs = process.env.CMAKE_BUILD_PARALLEL_LEVEL ?? String(availableParallelism() + 1);
  const targets = modules.map(({ name }) => targetName(name));
  return [...plan.command, "--parallel", jobs, "--target", ...targets, "--", ...keepGoing];
}

/** A module that is asked for by its name is never left out for a problem. */
async function choose(
  layout: Layout,
  plan: Plan,
  { modules: names = [], without = [], target }: BuildOptions,
): Promise<Pick<Compiled, "modules" | "skipped">> {
  await selectModules(plan.modules, without);
  const skipped: Skipped[] = [];
  const modules = (await selectModules(plan.modules, names)).flatMap((module) => {
    const { name } = module;
    const skip = (reason: string): [] => (skipped.push({ name, reason }), []);
    if (without.includes(name)) return skip("--without names it");
    if (names.length === 0 && target === "node" && needsVarnishd(layout, name))
      return skip("it includes vmodkit/varnish.hpp");
    if (module.problem === undefined) return module;
    if (module.optional && names.length === 0) return skip(module.problem);
    throw new VmodkitError("environment", `cannot build ${name}: ${module.problem}`);
  });
  return { modules, skipped };
}

/** Before compiling, so that an editor can help with code that does not compile yet. */
function offerCompileCommands(layout: Layout, plan: Plan, variant: Variant): void {
  if (layout.kind !== "vmodkit" || path.dirname(layout.work) !== layout.root) return;
  const database = path.join(layout.root, "compile_commands.json");
  const present = readIfPresent(database);
  if (!present || (variant.target === "varnish" && present.includes("/.vmodkit/")))
    writeIfChanged(database, readFileSync(plan.compileCommands));
}

/** The caller holds the lock of the work folder. */
export async function compile(
  layout: Layout,
  variant: Variant,
  options: BuildOptions,
): Promise<Compiled> {
  const plan = await currentPlan(layout, variant, options.force);
  const { modules, skipped } = await choose(layout, plan, options);
  if (modules.length === 0) return { plan, modules, skipped, warnings: "" };
  offerCompileCommands(layout, plan, variant);

  const { ok, output } = await run(buildCommand(plan, modules), {
    env: { LC_ALL: "C", NINJA_STATUS: "[%f/%t] ", ...(options.force && { CCACHE_RECACHE: "1" }) },
    onOutput: options.onOutput,
  });
  if (ok) return { plan, modules, skipped, warnings: compilerMessages(output) };
  let explanation = explainFailure(
    output,
    modules.flatMap(({ bodies }) => bodies),
  );
  if (plan.foreign) {
    // What configure did not find may be there the next time.
    forgetPlan(layout, variant);
    const { foreignAdvice } = await import("./foreign-advice.ts");
    explanation = `${compilerMessages(output)}\n\n${foreignAdvice(output, plan.foreign, plan.varnish)}`;
  }
  throw new VmodkitError("build", `the build failed:\n${explanation}`);
}
