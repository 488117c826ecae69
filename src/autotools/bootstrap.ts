/** Makes `configure` in the copy, with the project's own script where it has one. */
import { chmodSync, existsSync, statSync } from "node:fs";
import path from "node:path";
import { VmodkitError } from "../model/errors.ts";
import { environmentError, failed, installCommand, passed, type Check } from "../system/checks.ts";
import { writeIfChanged } from "../system/files.ts";
import { findProgram } from "../system/programs.ts";
import { readSource } from "../system/text.ts";
import type { Installation } from "../varnish/installation.ts";
import type { Listener, Tree } from "./facts.ts";
import { lastLines, runInTree } from "./tree.ts";

export const BOOTSTRAP_SCRIPTS = ["autogen.sh", "bootstrap", "bootstrap.sh"];

/** Each package, with a program that it has. */
const TOOLS = { autoconf: "autoreconf", automake: "automake", libtool: "libtoolize" };
/** Copying a release gives its files slightly different times. */
const COPYING_MILLISECONDS = 2000;

function checkTools(tools: Record<string, string>): Check {
  const missing = Object.entries(tools).flatMap(([name, tool]) => (findProgram(tool) ? [] : name));
  if (missing.length === 0) return passed("autotools", Object.keys(tools).join(", "));
  const packages = missing.join(" ");
  const detail = `this autotools project needs ${missing.join(", ")}`;
  return failed("autotools", detail, installCommand({ apt: packages, dnf: packages }));
}

function hasConfigure(files: readonly string[]): boolean {
  return (
    files.includes("configure") && (files.includes("Makefile.in") || !files.includes("Makefile.am"))
  );
}

/** A release that has `configure` needs only make. */
export function checkAutotools(files: readonly string[]): Check {
  return checkTools({ ...(!hasConfigure(files) && TOOLS), make: "make" });
}

function needsBootstrap(root: string, files: readonly string[]): boolean {
  if (!hasConfigure(files)) return true;
  const newest = (pattern: RegExp): number => {
    const matching = files.filter((name) => pattern.test(name));
    return Math.max(...matching.map((name) => statSync(path.join(root, name)).mtimeMs));
  };
  const made = newest(/^configure$|Makefile\.in$/);
  const isOutdated = newest(/\.(ac|am|m4)$|^configure\.in$/) > made + COPYING_MILLISECONDS;
  return isOutdated && checkTools(TOOLS).ok;
}

/** Where aclocal finds the macros of the chosen installation. */
function macroEnvironment(tree: Tree, varnish: Installation): NodeJS.ProcessEnv {
  const data = path.dirname(varnish.pkgdatadir);
  const folders = [path.join(data, "aclocal"), process.env.ACLOCAL_PATH];
  const makefile = path.join(tree.folder, "Makefile.am");
  // As in: ACLOCAL_AMFLAGS = -I ${VARNISHAPI_DATAROOTDIR}/aclocal
  const named = existsSync(makefile)
    ? readSource(makefile)
        .toString()
        .match(/\w+API_DATAROOTDIR/g)
    : [];
  return {
    ACLOCAL_PATH: folders.filter(Boolean).join(path.delimiter),
    ...Object.fromEntries((named ?? []).map((name) => [name, data])),
  };
}

/** The macros whose names begin with AX_ are in a package of their own. */
export function macroAdvice(output: string): string[] {
  const macro = /\bAX_[A-Z_]+/.exec(lastLines(output))?.[0];
  const fix = installCommand({ apt: "autoconf-archive", dnf: "autoconf-archive" });
  return macro ? [`If ${macro} is not defined, ${fix}`] : [];
}

export async function bootstrap(
  tree: Tree,
  files: readonly string[],
  varnish: Installation,
  { onStep, onOutput }: Listener,
): Promise<void> {
  const check = checkAutotools(files);
  if (!check.ok) throw environmentError([check]);
  if (!needsBootstrap(tree.root, files)) return;

  const script = BOOTSTRAP_SCRIPTS.find((name) => files.includes(name));
  if (script) chmodSync(path.join(tree.folder, script), 0o755);
  const command = script ? `./${script}` : "autoreconf --force --install";
  // Many scripts go on to run configure, without our options. It reads this file first, and ends.
  const site = path.join(tree.alias, "vmodkit.site");
  writeIfChanged(site, "exit 0\n");
  const env = { ...macroEnvironment(tree, varnish), NOCONFIGURE: "1", CONFIG_SITE: site };
  onStep?.(`Running ${script ?? "autoreconf"}`);
  const { ok, output } = await runInTree(tree, ["/bin/sh", "-c", command], { env, onOutput });
  const has = (name: string): boolean => existsSync(path.join(tree.folder, name));
  if (has("configure") && (ok || has("config.log"))) return;
  const problem = `${command} ${ok ? "made no configure script" : "failed"} in ${tree.folder}:`;
  throw new VmodkitError("build", [problem, lastLines(output), ...macroAdvice(output)].join("\n"));
}
