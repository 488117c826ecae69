/** Puts a project's own modules and those of its packages into one folder. */
import path from "node:path";
import type { ForeignFacts } from "../autotools/survey.ts";
import { type BuildOptions, withCompiled } from "../build/build.ts";
import type { Skipped } from "../build/compile.ts";
import { outputFolder } from "../build/plan.ts";
import { removeOthers, publish } from "../build/publish.ts";
import { chosenSanitizer, preloadFor } from "../build/sanitizers.ts";
import { releaseWarnings } from "../config/requirements.ts";
import { loadSettings } from "../config/settings.ts";
import { type Layout, findProject } from "../layout/layout.ts";
import { modulePackages } from "../layout/packages.ts";
import { VmodkitError } from "../model/errors.ts";
import { writeIfChanged } from "../system/files.ts";
import { findVarnish, type Installation } from "../varnish/installation.ts";
import { libraryFileName } from "../varnish/names.ts";

export interface BuiltModule {
  name: string;
  file: string;
  /** False if it was already up to date. */
  changed: boolean;
  /** The npm package that it comes from, unless it is the project's own. */
  package?: string;
}

export interface BuildResult {
  /** The folder that holds the modules. */
  folder: string;
  modules: BuiltModule[];
  /** The modules that were left out, and why. */
  skipped: Skipped[];
  /** What the compiler said, though it succeeded. */
  warnings: string;
  /** For the end of the run: what was left out of the modules, and a Varnish past `max`. */
  notices: string[];
  /** Absent for Node. */
  varnish?: Installation;
  /** The value of `LD_PRELOAD` for a process that is to run a sanitized module. */
  preload?: string;
}

async function fromPackages(
  layout: Layout,
  folder: string,
  options: BuildOptions,
): Promise<BuiltModule[]> {
  if (options.target === "node" || modulePackages(layout.root).length === 0) return [];
  const { modulesOfPackages } = await import("./obtain.ts");
  return (await modulesOfPackages(layout, options)).map(({ name, binary, package: from }) => {
    const file = path.join(folder, libraryFileName(name));
    return { name, file, changed: writeIfChanged(file, binary, 0o755), package: from };
  });
}

export async function buildProject(
  layout: Layout,
  options: BuildOptions,
): Promise<BuildResult & { foreign?: ForeignFacts }> {
  const folder = outputFolder(layout, options.target ?? "varnish");
  const suppliers = options.without?.length
    ? await (await import("./suppliers.ts")).packageSuppliers(layout)
    : [];
  const theirs = suppliers.flatMap(({ names }) => names);
  const without = options.without?.filter((name) => !theirs.includes(name));
  return withCompiled(layout, { ...options, without }, async (compiled) => {
    const { plan, skipped = [], warnings = "" } = compiled ?? {};
    const others = await fromPackages(layout, folder, options);
    const own =
      plan?.modules.filter(({ name }) => !skipped.some((each) => each.name === name)) ?? [];
    const twin = others.find(({ name }) => own.some((module) => module.name === name));
    if (twin)
      throw new VmodkitError(
        "project",
        `${twin.package ?? ""} has a module ${twin.name} too; rename the project's`,
      );
    removeOthers(
      folder,
      [...own, ...others].map(({ name }) => libraryFileName(name)),
    );
    const modules = (compiled?.modules ?? []).map(({ name, linked, placeholderId }) => {
      const file = path.join(folder, libraryFileName(name));
      return { name, file, changed: publish(linked, placeholderId, file) };
    });
    const varnish = plan ? plan.varnish : await findVarnish(options);
    const notices = [
      ...(plan?.notices ?? []),
      ...releaseWarnings(await loadSettings(layout), varnish),
    ];
    const sanitizer = chosenSanitizer(options);
    return {
      folder,
      modules: [...modules, ...others],
      skipped,
      warnings,
      notices,
      varnish,
      preload: plan && sanitizer && (await preloadFor(sanitizer, plan.toolchain.cxx)),
      foreign: plan?.foreign,
    };
  });
}

/** Generates and builds. Builds of one project wait for each other. */
export async function build(options: BuildOptions = {}): Promise<BuildResult> {
  const result = await buildProject(findProject(options), options);
  delete result.foreign;
  return result;
}
