/** Puts a project's own modules and those of its packages into the folder that hosts load from. */
import { rmSync } from "node:fs";
import path from "node:path";
import { VmodkitError } from "../model/errors.ts";
import { releaseWarnings } from "../project/config/requirements.ts";
import { listFolder, writeIfChanged } from "../system/files.ts";
import { findVarnish, type Installation } from "../varnish/installation.ts";
import { libraryFileName } from "../varnish/names.ts";
import { newReleaseNotice } from "../varnish/releases.ts";
import { finishedBinary } from "./finished-binary.ts";
import type { Job } from "./job.ts";
import type { PackagedModule } from "./prebuilt/packages.ts";
import type { Prepared, Skipped } from "./prepare.ts";
import { preloadFor } from "./sanitizers.ts";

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
  /** For the end of the run: what was left out of the modules, and a release that is too new. */
  notices: string[];
  /** Absent for Node. */
  varnish?: Installation;
  /** The value of `LD_PRELOAD` for a process that is to run a sanitized module. */
  preload?: string;
}

function requireDistinctNames(own: readonly string[], packaged: readonly PackagedModule[]): void {
  const twin = packaged.find(({ name }) => own.includes(name));
  if (!twin) return;
  const problem = `${twin.package} has a module ${twin.name} too`;
  throw new VmodkitError("project", `${problem}; rename the project's`);
}

/** A module that is no longer declared must not go on passing its tests. */
function removeOthers(folder: string, modules: readonly string[]): void {
  const kept = modules.map(libraryFileName);
  for (const name of listFolder(folder)) {
    if (name.endsWith(".so") && !kept.includes(name)) rmSync(path.join(folder, name));
  }
}

function writeModule(folder: string, name: string, binary: Buffer): BuiltModule {
  const file = path.join(folder, libraryFileName(name));
  return { name, file, changed: writeIfChanged(file, binary, 0o755) };
}

export async function publish(
  { folder, options, settings, variant }: Job,
  { plan, modules, skipped }: Prepared,
  warnings: string,
  packaged: readonly PackagedModule[],
): Promise<BuildResult> {
  const own = (plan?.modules ?? [])
    .map(({ name }) => name)
    .filter((name) => !skipped.some((module) => module.name === name));
  requireDistinctNames(own, packaged);
  removeOthers(folder, [...own, ...packaged.map(({ name }) => name)]);
  const written: BuiltModule[] = [];
  for (const module of modules)
    written.push(writeModule(folder, module.name, await finishedBinary(module)));
  for (const module of packaged)
    written.push({ ...writeModule(folder, module.name, module.binary), package: module.package });
  const varnish = plan ? plan.varnish : await findVarnish(options);
  const newRelease = varnish && newReleaseNotice(varnish);
  return {
    folder,
    modules: written,
    skipped,
    warnings,
    notices: [
      ...(plan?.notices ?? []),
      ...releaseWarnings(settings, varnish),
      ...(newRelease ? [`notice: ${newRelease}`] : []),
    ],
    varnish,
    preload: plan && variant.sanitize && (await preloadFor(variant.sanitize, plan.toolchain.cxx)),
  };
}
