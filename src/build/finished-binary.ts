import { readFileSync } from "node:fs";
import { withOwnId } from "./file-id.ts";
import { stepsOf } from "./languages/steps-of.ts";
import type { Buildable } from "./plan.ts";

/** `file` is the linked module, or a stripped copy. */
export async function finishedBinary(module: Buildable, file = module.linked): Promise<Buffer> {
  const binary = readFileSync(file);
  (await stepsOf(module)).finish?.(binary, module);
  return module.placeholderId ? withOwnId(binary, module.placeholderId) : binary;
}
