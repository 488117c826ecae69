/** The step of a build that comes before the compiler, for each module with a TypeScript body. */
import { existsSync } from "node:fs";
import { VmodkitError } from "../../../model/errors.ts";
import type { Layout } from "../../../project/layout.ts";
import type { BuildOptions } from "../../options.ts";
import type { Bundled, PlannedScript } from "./bundled.ts";
import { problemsOf } from "./problems.ts";
import { refreshBundle } from "./refresh.ts";

export async function prepareScript(
  layout: Layout,
  script: PlannedScript,
  cc: readonly string[],
  onProgress: BuildOptions["onProgress"],
): Promise<Bundled> {
  const bundled = await refreshBundle(layout, script.vmod);
  const problems = problemsOf(layout, script, bundled);
  if (problems.length > 0)
    throw new VmodkitError("build", `the build failed:\n${problems.join("\n")}`);
  if (!existsSync(script.engine)) {
    const { compileEngine } = await import("./engine-object.ts");
    await compileEngine(script.engine, cc, onProgress);
  }
  return bundled;
}
