/** Runs the project's bootstrap and configure in a copy, unless their inputs are unchanged. */
import { chmodSync, copyFileSync, existsSync, renameSync, rmSync } from "node:fs";
import path from "node:path";
import { VmodkitError } from "../model/errors.ts";
import type { Layout } from "../project/layout.ts";
import { fileStamp, readIfPresent, shownPath, walk, writeIfChanged } from "../system/files.ts";
import { packagePath, packageVersion } from "../system/package.ts";
import { findProgram, searchPath } from "../system/programs.ts";
import { isPlainPath } from "../system/scratch.ts";
import { installationFiles, type Installation } from "../varnish/installation.ts";
import { bootstrap, macroAdvice } from "./bootstrap.ts";
import type { Checkout } from "./checkout.ts";
import { configureInputs } from "./configure-inputs.ts";
import { makeCopy, updateCopy } from "./copy.ts";
import type { Listener, Tree } from "./facts.ts";
import { lastLines, openTree, runInTree } from "./tree.ts";

export interface ConfigureRequest extends Listener {
  layout: Layout;
  varnish: Installation;
  /** Whether pkg-config would find another installation by itself. */
  hasOwnPrefix: boolean;
  /** The options from the configuration. */
  options: readonly string[];
  cc: readonly string[];
  cxx: readonly string[];
}

/** The variables of the environment that change what configure finds. */
const VARIABLES =
  /^(CPP|LIBS|(C|CPP|CXX|LD)FLAGS|CPATH|\w+_INCLUDE_PATH|LIBRARY_PATH|PKG_CONFIG\w*|ACLOCAL_PATH|CONFIG_SITE)$/;

/** It exists once the tree is configured, and changes each time that this is done again. */
export function configuredMark(tree: Tree): string {
  return `${tree.folder}.configured`;
}

function environmentOf({ varnish, hasOwnPrefix, cc, cxx }: ConfigureRequest): Tree["env"] {
  const withSpaces = [...cc.slice(0, 1), ...cxx.slice(0, 1), varnish.python].filter(
    (program) => !isPlainPath(program),
  );
  // configure cuts a command at each space, so such a program is found by its name.
  const command = (words: readonly string[]): string =>
    words.map((word) => (withSpaces.includes(word) ? path.basename(word) : word)).join(" ");
  const hidden = [varnish.varnishd, varnish.varnishtest, ...withSpaces].filter(
    (program) => findProgram(path.basename(program)) !== program,
  );
  const packages = [varnish.pcfiledir, process.env.PKG_CONFIG_PATH].filter(Boolean);
  return {
    CC: command(cc),
    CXX: command(cxx),
    PYTHON: command([varnish.python]),
    PATH: [...hidden.map((file) => path.dirname(file)), ...searchPath()].join(path.delimiter),
    ...(hasOwnPrefix && { PKG_CONFIG_PATH: packages.join(path.delimiter) }),
    // Varnish's macros insist on this program, but no manual is built here. Projects look for it
    // under different names, and AC_PATH_PROG accepts only an absolute path in place of its search.
    RST2MAN: process.env.RST2MAN || (findProgram("true") ?? "true"),
  };
}

/** The copy gets a repository of its own, so that no git command in a script changes the real one. */
async function copyRepository(tree: Tree): Promise<void> {
  if (!existsSync(path.join(tree.root, ".git")) || !findProgram("git")) return;
  const clone = ["git", "clone", "--quiet", "--shared", "--bare", tree.root, ".git"];
  if (!(await runInTree(tree, clone)).ok) return;
  await runInTree(tree, ["git", "config", "core.bare", "false"]);
  await runInTree(tree, ["git", "reset", "--quiet"]);
}

async function runConfigure(tree: Tree, request: ConfigureRequest): Promise<void> {
  const { options, onStep, onOutput } = request;
  onStep?.("Running configure");
  const command = ["/bin/sh", "./configure", ...options];
  const { ok, output } = await runInTree(tree, command, { onOutput });
  if (ok) return;
  const log = path.join(tree.folder, "config.log");
  const lines = [
    "configure failed:",
    lastLines(output),
    "",
    ...macroAdvice(output),
    ...(existsSync(log) ? [`Its log is ${shownPath(log)}`] : []),
    'Options go into vmodkit.config.ts, as in: configure: ["--without-NAME"]',
  ];
  throw new VmodkitError("build", lines.join("\n"));
}

/** A project that holds other packages has one libtool for each. */
function replaceLibtool(tree: Tree): void {
  for (const file of walk(tree.folder).files) {
    if (path.basename(file) !== "libtool") continue;
    if (!existsSync(path.join(file, "../config.status"))) continue;
    renameSync(file, `${file}.real`);
    copyFileSync(packagePath("native/build/libtool.sh"), file);
    chmodSync(file, 0o755);
  }
}

/** All variants of a build share the tree, since configure gets none of their flags. */
export async function configuredTree(
  request: ConfigureRequest,
  checkout: Checkout,
): Promise<{ tree: Tree; isNew: boolean }> {
  const { layout, varnish, options, cc, cxx } = request;
  const tree = openTree(layout, environmentOf(request));
  const inputs = configureInputs(layout.root, checkout.files);
  const tools = [...installationFiles(varnish), cc[0] ?? "", cxx[0] ?? ""].map(fileStamp);
  const variables = Object.entries(process.env).filter(([name]) => VARIABLES.test(name));
  const key = JSON.stringify([
    [tree.alias, inputs.hash, options, variables.sort()],
    [varnish, cc, cxx, tools, packageVersion()],
  ]);
  const isConfigured =
    readIfPresent(configuredMark(tree))?.toString() === key &&
    existsSync(path.join(tree.folder, "config.status"));
  if (isConfigured && updateCopy(tree, checkout)) return { tree, isNew: false };

  rmSync(configuredMark(tree), { force: true });
  makeCopy(tree, checkout);
  if (inputs.usesGit) await copyRepository(tree);
  await bootstrap(tree, checkout.files, varnish, request);
  await runConfigure(tree, request);
  // What a build in the checkout has generated may be for another Varnish, or other options.
  if (existsSync(path.join(layout.root, "config.status")))
    await runInTree(tree, ["make", "-k", "clean"]);
  replaceLibtool(tree);
  writeIfChanged(configuredMark(tree), key);
  return { tree, isNew: true };
}
