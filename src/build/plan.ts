/**
 * A plan is all that a build needs once the project is configured. It is kept with the time stamps
 * of what it was made from, so that a build after a mere edit of C++ goes straight to the compiler.
 */
import { existsSync } from "node:fs";
import path from "node:path";
import type { Body } from "../emit/cpp-signature.ts";
import type { Layout } from "../project/layout.ts";
import { needsStrictAbi } from "../project/varnish-headers.ts";
import { fileStamp, readIfPresent, writeIfChanged } from "../system/files.ts";
import { PACKAGE_ROOT } from "../system/package.ts";
import type { Installation } from "../varnish/installation.ts";
import type { Products } from "./incremental/products.ts";
import { TOOL_VARIABLES, type Toolchain } from "./toolchain.ts";
import { variantFolder, type Variant } from "./variant.ts";

export interface Buildable {
  name: string;
  language: string;
  problem?: undefined;
  linked: string;
  placeholderId?: string;
  bodies: Body[];
  /** Only its language reads this. */
  facts?: unknown;
}

export interface Unbuildable {
  name: string;
  language: string;
  problem: string;
  optional: boolean;
}

export type PlannedModule = Buildable | Unbuildable;

export interface Plan {
  /** Absent for Node. */
  varnish?: Installation;
  toolchain: Toolchain;
  products: Products;
  modules: PlannedModule[];
  compileCommands: string;
  /** What is left out of the modules, and why. */
  notices: string[];
  /** What each language has learned about the project, by its name. Only that language reads it. */
  facts: Record<string, unknown>;
}

/** Each file or folder that a plan was made from, with its stamp from before it was read. */
export type Inputs = Map<string, string>;

interface StoredPlan {
  key: string;
  inputs: [string, string][];
  plan: Plan;
}

const PRESENT = "present";

const VARIABLES = [
  ...TOOL_VARIABLES,
  "PATH",
  "XDG_CACHE_HOME",
  "CPATH",
  "C_INCLUDE_PATH",
  "CPLUS_INCLUDE_PATH",
  "VMODKIT_VARNISH_FLAVOR",
  "PYTHON",
  "LIBS",
  "ACLOCAL_PATH",
  "PKG_CONFIG",
  "PKG_CONFIG_PATH",
  "PKG_CONFIG_LIBDIR",
];

export function watch(inputs: Inputs, files: readonly string[]): void {
  for (const file of files) if (!inputs.has(file)) inputs.set(file, fileStamp(file));
}

/** For a file whose content does not matter to the plan. */
export function watchPresence(inputs: Inputs, file: string): void {
  inputs.set(file, existsSync(file) ? PRESENT : fileStamp(file));
}

const abiStamp = (file: string): string => (needsStrictAbi(file) ? "abi strict" : "abi vrt");

/** For sources, of which the plan knows only whether they make a module's ABI strict. */
export function watchAbi(inputs: Inputs, files: readonly string[]): void {
  for (const file of files) inputs.set(file, abiStamp(file));
}

function isUnchanged(file: string, stamp: string): boolean {
  if (stamp.startsWith("abi ")) return abiStamp(file) === stamp;
  return stamp === PRESENT ? existsSync(file) : fileStamp(file) === stamp;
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

/** The stored plan, if nothing that it was made from has changed. */
export function storedPlan(layout: Layout, variant: Variant): Plan | undefined {
  try {
    const stored = JSON.parse(
      readIfPresent(planFile(layout, variant))?.toString() ?? "",
    ) as StoredPlan;
    if (stored.key !== keyOf(layout, variant)) return undefined;
    return stored.inputs.every(([file, stamp]) => isUnchanged(file, stamp))
      ? stored.plan
      : undefined;
  } catch {
    return undefined; // Missing or damaged, and made again either way.
  }
}
