/** A variant is one way to compile a project. Each has a build folder of its own. */
import path from "node:path";
import type { Settings } from "../project/config/settings.ts";
import type { Layout } from "../project/layout.ts";
import { chosenPrefix } from "../varnish/installation.ts";
import type { BuildOptions, Target } from "./options.ts";
import { chosenSanitizer, type Sanitizer } from "./sanitizers.ts";

export interface Variant {
  target: Target;
  debug: boolean;
  sanitize: Sanitizer | undefined;
  varnishPrefix: string | undefined;
  /** What the configuration says about each module. */
  settings: Settings["modules"];
}

export function variantOf(options: BuildOptions, settings: Settings): Variant {
  const { target = "varnish", debug = false } = options;
  return {
    target,
    debug,
    sanitize: chosenSanitizer(options),
    varnishPrefix: target === "varnish" ? chosenPrefix(options) : undefined,
    settings: settings.modules,
  };
}

export function variantFolder(layout: Layout, { target, debug, sanitize }: Variant): string {
  const name = [target, debug && "debug", sanitize].filter(Boolean).join("-");
  return path.join(layout.work, "build", name);
}

/** The folder that finished modules are published in. */
export function outputFolder(layout: Layout, target: Target): string {
  return target === "node" ? layout.nodeModules : layout.vmods;
}
