import { mkdirSync, readFileSync, rmSync } from "node:fs";
import { availableParallelism } from "node:os";
import path from "node:path";
import { VmodkitError } from "../model/errors.ts";
import { findProject, type Layout, type ProjectOptions } from "../project/layout.ts";
import { writeIfChanged } from "../system/files.ts";
import { withLock } from "../system/lock.ts";
import { run } from "../system/programs.ts";
import { chosenPrefix, type Installation, type VarnishOptions } from "../varnish/installation.ts";
import { libraryFileName } from "../varnish/names.ts";
import { compilerMessages, explainFailure } from "./compiler-output.ts";
import { storedPlan, targetName, variantFolder, type Plan, type Variant } from "./plan.ts";
import { publish, removeOthers } from "./publish.ts";
import { selectModules } from "./select.ts";

export interface BuildOptions extends ProjectOptions, VarnishOptions {
  /** All of the project's modules by default. */
  modules?: readonly string[];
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
}

export interface BuildResult {
  /** The folder that holds the modules. */
  folder: string;
  modules: BuiltModule[];
  /** What the compiler said, though it succeeded. */
  warnings: string;
  varnish: Installation;
  /** The library that a process must preload to run a sanitized module. */
  preload?: string;
}

async function currentPlan(layout: Layout, variant: Variant, force = false): Promise<Plan> {
  if (force) rmSync(variantFolder(layout, variant), { recursive: true, force: true });
  // Imported late: a build with a stored plan needs none of it.
  return storedPlan(layout, variant) ?? (await import("./prepare.ts")).prepare(layout, variant);
}

function buildCommand(plan: Plan, modules: readonly string[]): string[] {
  const keepGoing = plan.toolchain.generator === "Ninja" ? ["-k", "0"] : ["-k"];
  const jobs = process.env.CMAKE_BUILD_PARALLEL_LEVEL ?? String(availableParallelism() + 1);
  const targets = modules.map(targetName);
  return [...plan.command, "--parallel", jobs, "--target", ...targets, "--", ...keepGoing];
}

async function sanitizerLibrary({ toolchain }: Plan): Promise<string> {
  return (await run([...toolchain.cxx, "-print-file-name=libasan.so"])).stdout.trim();
}

async function buildLocked(layout: Layout, options: BuildOptions): Promise<BuildResult> {
  const { debug = false, sanitize = false } = options;
  const variant = { debug, sanitize, varnishPrefix: chosenPrefix(options) };
  const plan = await currentPlan(layout, variant, options.force);
  const wanted = (await selectModules(plan.modules, options.modules)).map((module) => {
    if (module.problem === undefined) return module;
    throw new VmodkitError("environment", `cannot build ${module.name}: ${module.problem}`);
  });
  // Before compiling, so that an editor can help with code that does not compile yet.
  writeIfChanged(
    path.join(layout.root, "compile_commands.json"),
    readFileSync(plan.compileCommands),
  );

  const { ok, output } = await run(
    buildCommand(
      plan,
      wanted.map(({ name }) => name),
    ),
    {
      env: { LC_ALL: "C", NINJA_STATUS: "[%f/%t] ", ...(options.force && { CCACHE_RECACHE: "1" }) },
      onOutput: options.onOutput,
    },
  );
  if (!ok) {
    const explanation = explainFailure(
      output,
      wanted.flatMap(({ bodies }) => bodies),
    );
    throw new VmodkitError("build", `the build failed:\n${explanation}`);
  }

  removeOthers(
    layout.vmods,
    plan.modules.map(({ name }) => libraryFileName(name)),
  );
  const modules = wanted.map(({ name, linked, placeholderId }) => {
    const file = path.join(layout.vmods, libraryFileName(name));
    return { name, file, changed: publish(linked, placeholderId, file) };
  });
  return {
    folder: layout.vmods,
    modules,
    warnings: compilerMessages(output),
    varnish: plan.varnish,
    ...(sanitize && { preload: await sanitizerLibrary(plan) }),
  };
}

/** Generates and builds. Builds of one project wait for each other. */
export async function build(options: BuildOptions = {}): Promise<BuildResult> {
  const layout = findProject(options);
  mkdirSync(layout.work, { recursive: true });
  return withLock(layout.work, () => buildLocked(layout, options));
}
