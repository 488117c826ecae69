/** A build, from top to bottom. */
import { findProject, type Layout } from "../project/layout.ts";
import { compile } from "./compile.ts";
import { generate, startJob, withWorkFolder } from "./job.ts";
import type { BuildOptions } from "./options.ts";
import { returnToOwner } from "./ownership.ts";
import type { Plan } from "./plan.ts";
import { modulesOfPackages, withoutPackaged } from "./prebuilt/packages.ts";
import { prepare } from "./prepare.ts";
import { publish, type BuildResult } from "./publish.ts";

export interface ProjectBuild {
  result: BuildResult;
  /** Absent in a project that has only the modules of its packages. */
  plan?: Plan;
}

export async function buildProject(layout: Layout, options: BuildOptions): Promise<ProjectBuild> {
  const job = await startJob(layout, await withoutPackaged(layout, options));
  try {
    await generate(job);
    const built = await withWorkFolder(job, async () => {
      const prepared = await prepare(job);
      const warnings = await compile(job, prepared);
      const packaged = await modulesOfPackages(layout, options);
      return { plan: prepared.plan, result: await publish(job, prepared, warnings, packaged) };
    });
    await job.hook("afterBuild");
    return built;
  } finally {
    await returnToOwner(layout);
  }
}

/** Generates and builds. Builds of one project wait for each other. */
export async function build(options: BuildOptions = {}): Promise<BuildResult> {
  const { result } = await buildProject(findProject(options), options);
  return result;
}
