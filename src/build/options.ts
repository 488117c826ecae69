import type { HookOptions } from "../project/config/hooks.ts";
import type { ProjectOptions } from "../project/layout.ts";
import type { VarnishOptions } from "../varnish/installation.ts";

export type Target = "varnish" | "node";

/** `done` and `total` count the build tool's steps, once it runs. */
export interface Progress {
  step: string;
  done?: number;
  total?: number;
  /** Whether it is another program's step, which takes many seconds and has no count. */
  isSlow?: boolean;
}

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
  /** With counters for the lines that run. */
  coverage?: boolean;
  /** @internal Publishes a sanitized build apart from `vmodkit path`. */
  forTests?: boolean;
  /** Ignore every cache. */
  force?: boolean;
  /** Receives the build tool's whole output as it comes. */
  onOutput?: (text: string) => void;
  /** Gets a step only if there is work to do, and `undefined` at the end. */
  onProgress?: (progress: Progress | undefined) => void;
}
