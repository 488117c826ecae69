import type { HookOptions } from "../project/config/hooks.ts";
import type { ProjectOptions } from "../project/layout.ts";
import type { VarnishOptions } from "../varnish/installation.ts";

export type Target = "varnish" | "node";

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
