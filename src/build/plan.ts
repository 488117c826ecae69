/**
 * A plan is all that a build needs once the project is configured. It is kept with the time stamps
 * of what it was made from, so that a build after a mere edit of C++ goes straight to the compiler.
 */
import { rmSync } from "node:fs";
import path from "node:path";
import type { ForeignFacts } from "../autotools/survey.ts";
import type { Settings } from "../config/settings.ts";
import type { Body } from "../emit/cpp-signature.ts";
import type { Layout } from "../layout/layout.ts";
import { fileStamp, readIfPresent, writeIfChanged } from "../system/files.ts";
import { PACKAGE_ROOT } from "../system/package.ts";
import type { Installation } from "../varnish/installation.ts";
import type { Sanitizer } from "./sanitizers.ts";
import { TOOL_VARIABLES, type Toolchain } from "./toolchain.ts";

export type Target = "varnish" | "node";

export interface Variant {
  target: Target;
  debug: boolean;
  sanitize: Sanitizer | undefined;
  varnishPrefix: string | undefined;
  /** What the configuration says about each module. */
  settings: Settings["modules"];
}

export interface Buildable {
  name: string;
  problem?: undefined;
  linked: string;
  placeholderId?: string;
  bodies: Body[];
}

export type PlannedModule = Buildable | { name: string; problem: string; optional: boolean };

export interface Plan {
  /** Absent for Node. */
  varnish?: Installation;
  toolchain: Toolchain;
  command: string[];
  modules: PlannedModule[];
  compileCommands: string;
  /** What is left out of the modules, and why. */
  notices: string[];
  /** Of an autotools project. */
  foreign?: ForeignFacts;
}

/** Each file or folder that a plan was made from, with its stamp from before it was read. */
export type Inputs = Map<string, string>;

interface StoredPlan {
  key: string;
  inputs: [string, string][];
  plan: Plan;
}

const VARIABLES = [
  ...TOOL_VARIABLES,
  "PATH",
  "PYTHON",
  "PKG_CONFIG",
  "PKG_CONFIG_PATH",
  "PKG_CONFIG_LIBDIR",
];

export function targetName(module: string): string {
  return `vmod_${module}`;
}

export function variantFolder(layout: Layout, { target, debug, sanitize }: Variant): string {
  const name = [target, debug && "debug", sanitize].filter(Boolean).join("-");
  return path.join(layout.work, "build", name);
}

export function outputFolder(layout: Layout, target: Target): string {
  return target === "node" ? layout.nodeModules : layout.vmods;
}

export function watch(inputs: Inputs, files: readonly string[]): void {
  for (const file of files) if (!inputs.has(file)) inputs.set(file, fileStamp(file));
}

function planFile(layout: Layout, variant: Variant): string {
  return path.join(variantFolder(layout, variant), "plan.json");
}

function keyOf(layout: Layout, variant: Variant): string {
  const environment = VARIABLES.map((name) => process.env[name]);
  return JSON.stringify([layout.root, PACKAGE_ROOT, variant, environment]);
}

export function storePlan(layout: Layout, variant: Variant, plan: Plan, inputs: Inputs): void {
  const stored: StoredPlan = { key: keyOf(layout, variant), inputs: [...inputs], plan };
  writeIfChanged(planFile(layout, variant), JSON.stringify(stored));
}

export function forgetPlan(layout: Layout, variant: Variant): void {
  rmSync(planFile(layout, variant), { force: true });
}

/** The stored plan, if nothing that it was made from has changed. */
export function storedPlan(layout: Layout, variant: Variant): Plan | undefined {
  try {
    const stored = JSON.parse(
      readIfPresent(planFile(layout, variant))?.toString() ?? "",
    ) as StoredPlan;
    if (stored.key !== keyOf(layout, variant)) return undefined;
    return stored.inputs.every(([file, stamp]) => fileStamp(file) === stamp)
      ? stored.plan
      : undefined;
  } catch {
    return undefined; // Missing or damaged, and made again either way.
  }
}
