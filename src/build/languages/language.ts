/** What a plan needs to know about the language of a module's bodies. See also build-steps.ts. */
import type { Body } from "../../emit/cpp-signature.ts";
import type { Report } from "../../model/diagnostics.ts";
import type { Layout } from "../../project/layout.ts";
import type { Module } from "../../project/modules.ts";
import type { Library } from "../../system/pkg-config.ts";
import type { Installation } from "../../varnish/installation.ts";
import type { SharedLibrary, Unit } from "../cmake/targets.ts";
import type { Glue, Host } from "../hosts/host.ts";
import type { BuildOptions, Target } from "../options.ts";
import type { Toolchain } from "../toolchain.ts";
import type { Variant } from "../variant.ts";

/** What is known while one plan is made. */
export interface PlanContext {
  layout: Layout;
  variant: Variant;
  /** The variant's build folder. */
  folder: string;
  host: Host;
  toolchain: Toolchain;
  /** Absent for Node. */
  varnish?: Installation;
  /** The file of linker options that make an undefined symbol an error unless the host defines it. */
  symbolOptions: string;
  report: Report;
  options: Pick<BuildOptions, "force" | "onOutput" | "onProgress">;
  /** A change to one of these files or folders calls for a new plan. */
  watch(files: readonly string[]): void;
  /** Takes that back, for files that have turned out not to matter. */
  unwatch(files: readonly string[]): void;
}

export type Libraries = ReadonlyMap<string, Library>;

export interface ModuleTargets {
  library: SharedLibrary;
  /** What the library links. Several modules may name the same unit. */
  units: Unit[];
  /** A generated file that includes one of the author's sources, for the editor's sake. */
  wrapper?: { file: string; includes: string };
  /** Whether the flags of the units choose the standard of C and C++, and its extensions. */
  hasOwnDialect?: boolean;
}

/** How one module is built. */
export interface Recipe {
  name: string;
  /** Whether the module is left out where a library is missing. */
  optional: boolean;
  /** The pkg-config names of all libraries that it can use. */
  wantedLibraries: string[];
  /** Those that it cannot do without, now that it is known which are there. */
  neededLibraries(found: Libraries): string[];
  /** The functions that the author must define, for the message when one is missing. */
  bodies: Body[];
  /** The author's sources, before `exclude` is applied. */
  candidateSources: string[];
  /** Plain data about the module, which the plan keeps for the language's `BuildSteps`. */
  facts?: unknown;
  /** What to generate: writes the files that join the bodies to the host. */
  generate(): Promise<Glue>;
  /** What to compile. */
  targets(glue: Glue, found: Libraries): ModuleTargets;
  /** What is left out of the module, and why. */
  notices?(found: Libraries): string[];
}

export interface Recipes {
  recipes: Recipe[];
  /** Modules that the project has, and does not want built here. */
  leftOut?: { name: string; problem: string }[];
  /** Plain data about the project, which the plan keeps for the language's `BuildSteps`. */
  facts?: unknown;
}

export interface Language {
  /** As `vmodkit new --language` takes it. */
  name: string;
  /** As a message gives it. */
  title: string;
  /** How to recognise it: whether this module, which is declared in `vcc/`, is written in it. */
  recognises(layout: Layout, module: string, exclude: readonly string[]): boolean;
  /** Where it can run. */
  hosts: readonly Target[];
  /** Why one module cannot run in Node, although the language can. */
  whyNotInNode?(layout: Layout, module: string): string | undefined;
  /** For the declared modules that it recognises, and for any others that it finds. */
  recipesFor(context: PlanContext, modules: readonly Module[]): Recipes | Promise<Recipes>;
}
