/** Apart from languages.ts, because a build with a stored plan should import little. */
import type { Buildable } from "../plan.ts";
import type { BuildSteps } from "./build-steps.ts";

const STEPS: Record<string, (() => Promise<{ steps: BuildSteps }>) | undefined> = {
  autotools: () => import("./autotools/steps.ts"),
  ts: () => import("./typescript/steps.ts"),
};

export async function stepsOf({ language }: Buildable): Promise<BuildSteps> {
  return (await STEPS[language]?.())?.steps ?? {};
}
