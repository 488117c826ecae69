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
  coverage: boolean;
  varnishPrefix: string | undefined;
  /** What the configuration says about each module. */
  settings: Settings["modules"];
  /** The options for the configure script of an autotools project. */
  configure: string[];
}

export function variantOf(options: BuildOptions, settings: Settings): Variant {
  const { target = "varnish", debug = false, coverage = false } = options;
  return {
    target,
    debug,
    coverage,
    sanitize: chosenSanitizer(options),
    varnishPrefix: target === "varnish" ? chosenPrefix(options) : undefined,
    settings: settings.modules,
    configure: settings.configure,
  };
}

/** A release build has no path of this machine in it, so that it is the same in any folder. */
export function hidesPaths({ debug, sanitize, coverage }: Variant): boolean {
  return !debug && !sanitize && !coverage;
}

function nameOf({ target, debug, sanitize, coverage }: Variant): string {
  return [target, debug && "debug", sanitize, coverage && "coverage"].filter(Boolean).join("-");
}

export function variantFolder(layout: Layout, variant: Variant): string {
  return path.join(layout.work, "build", nameOf(variant));
}

/**
 * The folder that finished modules are published in. A user's own varnishd may load from
 * `layout.vmods`, so a test run puts no instrumented module there.
 */
export function outputFolder(layout: Layout, variant: Variant, forTests = false): string {
  if (variant.target === "node") return layout.nodeModules;
  const isApart = variant.coverage || (forTests && variant.sanitize !== undefined);
  return isApart ? path.join(variantFolder(layout, variant), "vmods") : layout.vmods;
}
