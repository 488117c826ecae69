/** What an author writes in `vmodkit.config.ts`. */

export type HookName = `${"before" | "after"}${"Generate" | "Build" | "Test" | "Dist"}`;

export const HOOK_NAMES = ["Generate", "Build", "Test", "Dist"].flatMap((step) => [
  `before${step}`,
  `after${step}`,
]);

export interface HookContext {
  root: string;
  /** The folder of the built modules. */
  vmods: string;
  /** After `dist`, what it made. */
  file?: string;
}

/** A function, or a shell command that runs in the project's root. */
export type Hook = string | ((context: HookContext) => unknown);

export interface ModuleConfig {
  /** Leave it out where one of its libraries is missing. */
  optional?: boolean;
  /** Libraries by their pkg-config names. */
  pkgConfig?: readonly string[];
  /** Libraries without a .pc file: `"z"` is `-lz`, and `"vendor/libx.a"` is from the root. */
  libraries?: readonly string[];
  defines?: Record<string, string | number>;
  /** Folders of headers, from the project's root. */
  includes?: readonly string[];
  /** In an autotools project, all of its sources, in place of those that were found. */
  sources?: readonly string[];
  /** Patterns of sources that are not compiled, such as `"vendor/tests"` or `"*_test.c"`. */
  exclude?: readonly string[];
}

export interface VmodkitConfig {
  /** An older Varnish than `min` is an error, and a newer than `max` a warning. 7.7 covers 7.7.3. */
  varnish?: { min?: string; max?: string };
  /** Programs that must be there, each with its least version, or `"*"` for any. */
  tools?: Record<string, string>;
  hooks?: Partial<Record<HookName, Hook | readonly Hook[]>>;
  modules?: Record<string, ModuleConfig>;
  /** In an autotools project, the arguments of `./configure`, such as `"--enable-NAME"`. */
  configure?: readonly string[];
  /** Further macros for the VTC files. */
  macros?: Record<string, string>;
}

/** The default export of `vmodkit.config.ts` is its result. */
export function defineConfig(config: VmodkitConfig): VmodkitConfig {
  return config;
}
