import path from "node:path";
import type { ForeignFacts } from "../autotools/survey.ts";
import { hooksOf, type HookOptions } from "../config/hooks.ts";
import { releaseWarnings, requireMet } from "../config/requirements.ts";
import { loadSettings } from "../config/settings.ts";
import { VmodkitError } from "../model/errors.ts";
import { findProject, type Layout, type ProjectOptions } from "../project/layout.ts";
import { modulePackages } from "../project/packages.ts";
import { writeIfChanged } from "../system/files.ts";
import { withLock } from "../system/lock.ts";
import { run } from "../system/programs.ts";
import {
  chosenPrefix,
  findVarnish,
  type Installation,
  type VarnishOptions,
} from "../varnish/installation.ts";
import { libraryFileName } from "../varnish/names.ts";
import { compile, type Compiled, type Skipped } from "./compile.ts";
import { outputFolder, type Target } from "./plan.ts";
import { publish, removeOthers } from "./publish.ts";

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
  /** The library that a process must preload to run a sanitized module. */
  preload?: string;
}

/** Checks, generates and compiles, with the hooks around that. `use` runs under the build's lock. */
export async function withCompiled<T>(
  layout: Layout,
  options: BuildOptions,
  use: (compiled: Compiled | undefined) => Promise<T>,
): Promise<T> {
  const { target = "varnish", debug = false, sanitize = false } = options;
  const settings = await loadSettings(layout);
  await requireMet(settings, target === "varnish" ? options : undefined);
  const hook = hooksOf(layout, settings, options);
  await hook("beforeGenerate");
  if (settings.hooks.afterGenerate?.length || settings.hooks.beforeBuild?.length) {
    const { allOutputs, writeOutputs } = await import("../project/generate.ts");
    writeOutputs(await allOutputs(layout));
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

async function fromPackages(
  layout: Layout,
  folder: string,
  options: BuildOptions,
): Promise<BuiltModule[]> {
  if (options.target === "node" || modulePackages(layout.root).length === 0) return [];
  const { modulesOfPackages } = await import("../release/obtain.ts");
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
  return withCompiled(layout, options, async (compiled) => {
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
    const sanitizer =
      plan && options.sanitize
        ? await run([...plan.toolchain.cxx, "-print-file-name=libasan.so"])
        : undefined;
    return {
      folder,
      modules: [...modules, ...others],
      skipped,
      warnings,
      notices,
      varnish,
      preload: sanitizer?.stdout.trim(),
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
