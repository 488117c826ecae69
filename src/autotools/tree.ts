/** Where the copy of a checkout is, and how a program is run in it. */
import { existsSync, lstatSync, mkdirSync, rmSync, symlinkSync } from "node:fs";
import path from "node:path";
import { VmodkitError } from "../model/errors.ts";
import type { Layout } from "../project/layout.ts";
import { listFolder, sha256 } from "../system/files.ts";
import { run, type RunOptions, type RunResult } from "../system/programs.ts";
import { cacheFolder, isPlainPath } from "../system/scratch.ts";
import type { Tree } from "./facts.ts";

const SHOWN_LINES = 15;

export function autotoolsFolder({ work }: Layout): string {
  return path.join(work, "autotools");
}

/** A folder with a plain path, in which only this user can put a link. */
function folderForAliases(): string {
  const cache = cacheFolder();
  if (isPlainPath(cache)) return path.join(cache, "autotools");
  const folder = `/tmp/vmodkit-autotools-${process.getuid?.() ?? 0}`;
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  const stats = lstatSync(folder);
  if (stats.isDirectory() && stats.uid === process.getuid?.()) return folder;
  const fix = "set XDG_CACHE_HOME to a path without spaces";
  throw new VmodkitError("environment", `${folder} is not a folder of this user; ${fix}`);
}

/** Makefiles do not quote their paths, so a copy with a space in its path is used through a link. */
function aliasOf(folder: string): string {
  if (isPlainPath(folder)) return folder;
  const aliases = folderForAliases();
  const alias = path.join(aliases, sha256(folder).slice(0, 16));
  if (existsSync(alias)) return alias;
  mkdirSync(aliases, { recursive: true });
  // The links of projects that are gone.
  for (const link of listFolder(aliases).map((name) => path.join(aliases, name)))
    if (!existsSync(link)) rmSync(link, { force: true });
  symlinkSync(folder, alias);
  return alias;
}

export function openTree(layout: Layout, env: Tree["env"]): Tree {
  const folder = path.join(autotoolsFolder(layout), "tree");
  mkdirSync(folder, { recursive: true });
  return { root: layout.root, folder, alias: aliasOf(folder), env };
}

/** `cwd` is from the top of the tree. */
export function runInTree(
  tree: Tree,
  command: readonly string[],
  { cwd = ".", env, onOutput }: RunOptions = {},
): Promise<RunResult> {
  const folder = path.join(tree.alias, cwd);
  const own = {
    PWD: folder,
    LC_ALL: "C",
    // vmodkit may itself run under make, or in a hook of git.
    MAKEFLAGS: undefined,
    MAKELEVEL: undefined,
    GIT_DIR: undefined,
    GIT_WORK_TREE: undefined,
    GIT_INDEX_FILE: undefined,
    // A script that asks git for the top folder must not get the checkout.
    GIT_CEILING_DIRECTORIES: path.dirname(tree.folder),
  };
  return run(command, { cwd: folder, env: { ...tree.env, ...own, ...env }, onOutput });
}

export function lastLines(output: string): string {
  return output.trimEnd().split("\n").slice(-SHOWN_LINES).join("\n");
}
