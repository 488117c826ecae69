/** What is learned from an autotools project. */

/** A module in C, against Varnish's own headers. */
export interface CModule {
  name: string;
  optional?: boolean;
  vcc: string;
  /** The text of each .vsc, by its name. */
  counters: Record<string, string>;
  /** The text of config.h. */
  header: string;
  sources: string[];
  includes: string[];
  flags: string[];
  linkFlags: string[];
  pkgConfig: string[];
}

/** In its texts, TOP_SOURCE and TOP_BUILD stand for the two trees. */
export interface AutotoolsFacts {
  /** Each module's folder, from the root. */
  folders: Record<string, string>;
  macros: Record<string, string>;
  vclPath?: string;
  /** The VTC files that `make check` would run. None if that is not known. */
  tests: string[];
  problems: string[];
  leastVarnish?: string;
}

export const [TOP_SOURCE, TOP_BUILD] = ["/vmodkit-top-source", "/vmodkit-top-build"];
