import { existsSync, rmSync } from "node:fs";
import type { Job } from "./job.ts";
import { storedPlan, type Plan } from "./plan.ts";
import { variantFolder } from "./variant.ts";

/** The stored plan, or a new one. A project without modules of its own has none. */
export async function currentPlan(job: Job): Promise<Plan | undefined> {
  const { layout, variant, options } = job;
  if (layout.kind === "consumer") return undefined;
  if (options.force) rmSync(variantFolder(layout, variant), { recursive: true, force: true });
  const stored = storedPlan(layout, variant);
  if (stored) return stored;
  // Some projects need a new plan each time. That is quick, unless it is their first.
  if (!existsSync(variantFolder(layout, variant))) options.onProgress?.({ step: "Configuring" });
  return newPlan(job);
}

export async function newPlan({ layout, variant, options }: Job): Promise<Plan> {
  // Imported late: a build with a stored plan needs none of it.
  const { makePlan } = await import("./make-plan.ts");
  return makePlan(layout, variant, options);
}
