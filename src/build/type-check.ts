/** The check of types that comes before a body in TypeScript is tested or handed on. */
import { VmodkitError } from "../model/errors.ts";
import type { Layout } from "../project/layout.ts";
import { typeScriptModules } from "../project/modules.ts";
import type { BuildOptions } from "./options.ts";

const MOST_ERRORS = 20;

export interface TypeCheckOptions {
  /** False skips the check of the types of bodies in TypeScript. */
  typeCheck?: boolean;
}

/** Call it after the build, because a hook may write files that a body imports. */
export async function requireRightTypes(
  layout: Layout,
  options: TypeCheckOptions & Pick<BuildOptions, "modules" | "without">,
): Promise<void> {
  const vmods = options.typeCheck === false ? [] : await typeScriptModules(layout, options);
  if (vmods.length === 0) return;
  // Imported late, since the compiler is slow to import.
  const { typeErrors } = await import("./languages/typescript/types/errors.ts");
  const errors = typeErrors(layout, vmods);
  if (errors.length === 0) return;
  const more =
    errors.length > MOST_ERRORS ? [`and ${errors.length - MOST_ERRORS} more errors`] : [];
  const lines = [...errors.slice(0, MOST_ERRORS), ...more];
  throw new VmodkitError("build", `the type check failed:\n${lines.join("\n")}`);
}
