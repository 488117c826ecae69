import path from "node:path";
import { hooksOf, type HookOptions } from "../config/hooks.ts";
import { requireMet } from "../config/requirements.ts";
import { loadSettings } from "../config/settings.ts";
import { type Layout, type ProjectOptions } from "../layout/layout.ts";
import { writeIfChanged } from "../system/files.ts";
import { withLock } from "../system/lock.ts";
import { chosenPrefix, type VarnishOptions } from "../varnish/installation.ts";
import { compile, type Compiled } from "./compile.ts";
import { returnToOwner } from "./ownership.ts";
import type { Target } from "./plan.ts";
import { chosenSanitizer } from "./sanitizers.ts";

export interface BuildOptions extends ProjectOptions, VarnishOptions, HookOptions {
  /** All of the project's modules by default. */
  modules?: readonly string[];
  /** Modules to leave out. */
  without?: readonly string[];
  /** What will run the modules: varnishd by default. */
  target?: Target;
  /** Without optimisation, and with debugging information. */
  debug?: boolean;
  /** With AddressSanitizer and UBSan. */
  sanitize?: boolean;
  /** Ignore every cache. */
  force?: boolean;
  /** Receives the build tool's whole output as it comes. */
  onOutput?: (text: string) => void;
}

async function compileWithHooks<T>(
  layout: Layout,
  options: BuildOptions,
  use: (compiled: Compiled | undefined) => Promise<T>,
): Promise<T> {
  const { target = "varnish", debug = false } = options;
  const sanitize = chosenSanitizer(options);
  const settings = await loadSettings(layout);
  await requireMet(settings, target === "varnish" ? options : undefined);
  const hook = hooksOf(layout, settings, options);
  await hook("beforeGenerate");
  if (settings.hooks.afterGenerate?.length || settings.hooks.beforeBuild?.length) {
    const { allOutputs, writeOutputs } = await import("../project/generate.ts");
    writeOutputs(layout, await allOutputs(layout));
  }
  await hook("afterGenerate");
  await hook("beforeBuild");
  // It keeps itself out of git, also in a checkout that has never heard of vmodkit.
  writeIfChanged(path.join(layout.work, ".gitignore"), "*\n");
  const varnishPrefix = target === "varnish" ? chosenPrefix(options) : undefined;
  const variant = { target, debug, sanitize, varnishPrefix, settings: settings.modules };
  const result = await withLock(layout.work, async () =>
    use(layout.kind === "consumer" ? undefined : await compile(layout, variant, options)),
  );
  await hook("afterBuild");
  return result;
}

/** Checks, generates and compiles, with the hooks around that. `use` runs under the build's lock. */
export const withCompiled: typeof compileWithHooks = (layout, options, use) =>
  compileWithHooks(layout, options, use).finally(() => returnToOwner(layout));
