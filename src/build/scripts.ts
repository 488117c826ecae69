/** Bundles the TypeScript bodies that a build asks for. The build tool knows nothing of that step. */
import type { Job } from "./job.ts";
import type { Buildable, Plan } from "./plan.ts";

export interface PreparedScripts {
  /** False if a body has begun or ceased to use something that must be linked, such as `crypto`. */
  fitsPlan: boolean;
  inputs: string[];
  warnings: string[];
}

export async function prepareScripts(
  { layout, options }: Job,
  plan: Plan,
  modules: readonly Buildable[],
): Promise<PreparedScripts> {
  const prepared: PreparedScripts = { fitsPlan: true, inputs: [], warnings: [] };
  for (const script of modules.flatMap((module) => module.script ?? [])) {
    // Imported late: a project without TypeScript bodies needs none of it.
    const { prepareScript } = await import("./languages/typescript/prepare.ts");
    const bundled = await prepareScript(layout, script, plan.toolchain.cc, options.onProgress);
    prepared.fitsPlan &&= bundled.natives.join() === script.natives.join();
    prepared.inputs.push(...bundled.inputs);
    prepared.warnings.push(...bundled.warnings);
  }
  return prepared;
}
