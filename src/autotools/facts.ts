/** What is learned from an autotools project, and kept in the plan. */

/** The copy of the checkout in which bootstrap, configure and make run. */
export interface Tree {
  /** The checkout. */
  root: string;
  folder: string;
  /** The path by which the tools know the folder. It has no space or other special character. */
  alias: string;
  /** Added to the environment of the tools. */
  env: Record<string, string>;
}

/** The tests of one Makefile. All paths are from the project's root. */
export interface Suite {
  folder: string;
  /** The entries of `TESTS`. */
  tests: string[];
  expectedFailures: string[];
  /** The shell text that stands before the tester in `make check`. */
  environment: string;
  /** The shell text of the tester or its wrapper, with flags. Empty if the Makefile names none. */
  tester: string;
  /** The programs, scripts and data that make must build before the tests run. */
  goals: string[];
}

export interface AutotoolsFacts {
  /** Each module's folder, from the root. */
  folders: Record<string, string>;
  suites: Suite[];
  /** Absent in a project without configure.ac. */
  tree?: Tree;
  /** Whether the compiler reads the sources in the tree, and not those in the checkout. */
  compilesCopies?: boolean;
}

/** Receives the name of each slow step, and the output of the tools. */
export interface Listener {
  onStep?: (step: string) => void;
  onOutput?: (text: string) => void;
}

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
  pkgConfig: string[];
}
