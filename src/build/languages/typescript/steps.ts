import { existsSync, readFileSync } from "node:fs";
import { ROOM_MARK } from "../../../emit/typescript/embedded.ts";
import { VmodkitError } from "../../../model/errors.ts";
import type { BuildSteps } from "../build-steps.ts";
import type { PlannedBundle } from "./bundled.ts";
import { problemsOf } from "./problems.ts";
import { refreshBundle } from "./refresh.ts";

export const steps: BuildSteps = {
  async prepare({ layout, options, variant }, { toolchain }, module) {
    const planned = module.facts as PlannedBundle;
    const bundled = await refreshBundle(layout, planned.vmod, variant.coverage);
    const problems = problemsOf(layout, planned, bundled);
    if (problems.length > 0)
      throw new VmodkitError("build", `the build failed:\n${problems.join("\n")}`);
    if (!existsSync(planned.engine)) {
      const { compileEngine } = await import("./engine-object.ts");
      await compileEngine(planned.engine, toolchain.cc, options.onProgress);
    }
    // A body may have begun or ceased to use something that must be linked, such as `crypto`.
    return { ...bundled, fitsPlan: bundled.natives.join() === planned.natives.join() };
  },

  /** Writes the bundle into the room that the linked file has for it. */
  finish(binary, module) {
    const at = binary.indexOf(ROOM_MARK);
    if (at < 0 || binary.includes(ROOM_MARK, at + 1))
      throw new VmodkitError("build", "the linked module has no single place for its TypeScript");
    readFileSync((module.facts as PlannedBundle).bytes).copy(binary, at);
  },
};
