/** A job is one build of one project: its options, its configuration and its hooks. */
import path from "node:path";
import { hooksOf, type RunHook } from "../project/config/hooks.ts";
import { requireMet } from "../project/config/requirements.ts";
import { loadSettings } from "../project/config/load.ts";
import type { Settings } from "../project/config/settings.ts";
import type { Layout } from "../project/layout.ts";
import { writeIfChanged } from "../system/files.ts";
import { withLock } from "../system/lock.ts";
import type { BuildOptions } from "./options.ts";
import { outputFolder, variantOf, type Variant } from "./variant.ts";

export interface Job {
  layout: Layout;
  options: BuildOptions;
  settings: Settings;
  variant: Variant;
  /** Where the modules are published. */
  folder: string;
  hook: RunHook;
}

/** Throws if the machine lacks something that the configuration asks for. */
export async function startJob(layout: Layout, options: BuildOptions): Promise<Job> {
  const settings = await loadSettings(layout);
  const variant = variantOf(options, settings);
  await requireMet(settings, variant.target === "varnish" ? options : undefined);
  const folder = outputFolder(layout, variant, options.forTests);
  const vmods = variant.target === "varnish" ? folder : layout.vmods;
  return {
    layout,
    folder,
    options,
    settings,
    variant,
    hook: hooksOf({ ...layout, vmods }, settings, options),
  };
}

/**
 * Runs the hooks that come before a build, and writes the generated files if a hook may read them.
 * Otherwise they are written when a new plan is made, so that a stored plan reads no declaration.
 */
export async function generate({ layout, settings, hook }: Job): Promise<void> {
  await hook("beforeGenerate");
  if (settings.hooks.afterGenerate?.length || settings.hooks.beforeBuild?.length) {
    const { allOutputs, writeOutputs } = await import("../project/generate.ts");
    writeOutputs(layout, await allOutputs(layout));
  }
  await hook("afterGenerate");
  await hook("beforeBuild");
}

/** Builds of one project wait for each other. No hook may run inside, since a hook may build. */
export function withWorkFolder<T>({ layout, options }: Job, work: () => Promise<T>): Promise<T> {
  // The folder keeps itself out of git, also in a checkout that has never heard of vmodkit.
  writeIfChanged(path.join(layout.work, ".gitignore"), "*\n");
  return withLock(layout.work, options.onProgress, work).finally(() =>
    options.onProgress?.(undefined),
  );
}
