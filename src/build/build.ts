import { existsSync, mkdirSync, readFileSync, rmSync } from "node:fs";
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
import { outputFolder, storedPlan, targetName, variantFolder } from "./plan.ts";
import type { Plan, Target, Variant } from "./plan.ts";
import { publish, removeOthers } from "./publish.ts";
import { needsVarnishd, selectModules } from "./select.ts";

export interface BuildOptions extends ProjectOptions, VarnishOptions {
  /** All of the project's modules by default. */
  modules?: readonly string[];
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
}

export interface BuildResult {
  /** The folder that holds the modules. */
  folder: string;
  modules: BuiltModule[];
  /** What was left out of the modules, and what the compiler said though it succeeded. */
  warnings: string;
  /** The modules that were left out, and why. */
  skipped: { name: string; reason: string }[];
  /** Absent for Node. */
  varnish?: Installation;
  /** The library that a process must preload to run a sanitized module. */
  preload?: string;
}

async function currentPlan(layout: Layout, variant: Variant, force = false): Promise<Plan> {
  if (force) rmSync(variantFolder(layout, variant), { recursive: true, force: true });
  // Imported late: a build with a stored plan needs none of it.
  return storedPlan(layout, variant) ?? (await import("./prepare.ts")).prepare(layout, variant);
}

function buildCommand(plan: Plan, modules: readonly { name: string }[]): string[] {
  const keepGoing = plan.toolchain.generator === "Ninja" ? ["-k", "0"] : ["-k"];
  const jobs = process.env.CMAKE_BUILD_PARALLEL_LEVEL ?? String(availableParallelism() + 1);
  const targets = modules.map(({ name }) => targetName(name));
  return [...plan.command, "--parallel", jobs, "--target", ...targets, "--", ...keepGoing];
}

async function sanitizerLibrary({ toolchain }: Plan): Promise<string> {
  return (await run([...toolchain.cxx, "-print-file-name=libasan.so"])).stdout.trim();
}

async function buildLocked(layout: Layout, options: BuildOptions): Promise<BuildResult> {
  const { target = "varnish", debug = false, sanitize = false } = options;
  const varnishPrefix = target === "varnish" ? chosenPrefix(options) : undefined;
  const variant = { target, debug, sanitize, varnishPrefix };
  const plan = await currentPlan(layout, variant, options.force);
  const skipped: BuildResult["skipped"] = [];
  const wanted = (await selectModules(plan.modules, options.modules)).flatMap((module) => {
    if (target === "node" && !options.modules?.length && needsVarnishd(layout, module.name)) {
      skipped.push({ name: module.name, reason: "it includes vmodkit/varnish.hpp" });
      return [];
    }
    if (module.problem === undefined) return module;
    throw new VmodkitError("environment", `cannot build ${module.name}: ${module.problem}`);
  });
  // Before compiling, so that an editor can help with code that does not compile yet.
  const database = path.join(layout.root, "compile_commands.json");
  if (target === "varnish" || !existsSync(database)) {
    writeIfChanged(database, readFileSync(plan.compileCommands));
  }
  const folder = outputFolder(layout, target);
  if (wanted.length === 0) return { folder, modules: [], skipped, warnings: "" };

  const { ok, output } = await run(buildCommand(plan, wanted), {
    env: { LC_ALL: "C", NINJA_STATUS: "[%f/%t] ", ...(options.force && { CCACHE_RECACHE: "1" }) },
    onOutput: options.onOutput,
  });
  if (!ok) {
    const explanation = explainFailure(
      output,
      wanted.flatMap(({ bodies }) => bodies),
    );
    throw new VmodkitError("build", `the build failed:\n${explanation}`);
  }

  removeOthers(
    folder,
    plan.modules.map(({ name }) => libraryFileName(name)),
  );
  const modules = wanted.map(({ name, linked, placeholderId }) => {
    const file = path.join(folder, libraryFileName(name));
    return { name, file, changed: publish(linked, placeholderId, file) };
  });
  return {
    folder,
    modules,
    skipped,
    warnings: [...plan.notices, compilerMessages(output)].filter(Boolean).join("\n"),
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
