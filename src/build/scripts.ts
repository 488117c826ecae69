/** Bundles the TypeScript bodies that a build asks for. The build tool knows nothing of that step. */
import { readFileSync } from "node:fs";
import { ROOM_MARK } from "../emit/script/embedded.ts";
import { VmodkitError } from "../model/errors.ts";
import { inputsOfLastBuild, storeInputs } from "./inputs.ts";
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
  // The build tool, which would note these, may have nothing to do.
  if (prepared.inputs.length > 0)
    storeInputs(layout, [...inputsOfLastBuild(layout), ...prepared.inputs]);
  return prepared;
}

/** Writes a module's bundle, if it has one, into the room that its linked file has for that. */
export function withScript(binary: Buffer, { script }: Buildable): Buffer {
  if (!script) return binary;
  const at = binary.indexOf(ROOM_MARK);
  if (at < 0 || binary.includes(ROOM_MARK, at + 1))
    throw new VmodkitError("build", "the linked module has no single place for its TypeScript");
  readFileSync(script.bytes).copy(binary, at);
  return binary;
}
