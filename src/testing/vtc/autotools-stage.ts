/** The folders that the tests of an autotools VMOD expect: those of a checkout after `make`. */
import { existsSync, mkdirSync, readdirSync, readFileSync, statSync } from "node:fs";
import { symlinkSync, writeFileSync } from "node:fs";
import path from "node:path";
import { listCheckout } from "../../autotools/checkout.ts";
import type { AutotoolsFacts, Tree } from "../../autotools/facts.ts";
import type { Layout } from "../../project/layout.ts";
import { isTaken } from "../../system/changes.ts";
import { listFolder } from "../../system/files.ts";

export interface AutotoolsStage {
  facts: AutotoolsFacts;
  /** The checkout. */
  root: string;
  /** What stands for the checkout and its build. A file that a test creates there goes with it. */
  top: string;
  /** Those that such tests commonly use. The project's own flags come later, and so win. */
  macros: Record<string, string> & { pwd: string };
}

const ONLY_FOR_MAKE = /^(\.git|\.deps|autom4te\.cache)$|\.(lo|command)$/;
const LARGEST_REWRITTEN = 256 * 1024;

/** A file that configure or make has written may have the tree's path in it. */
function stageFile(tree: Tree, top: string, name: string): void {
  const [file, staged] = [path.join(tree.folder, name), path.join(top, name)];
  const stats = statSync(file);
  const bytes = stats.isFile() && stats.size <= LARGEST_REWRITTEN ? readFileSync(file) : undefined;
  if (!bytes?.includes(tree.alias) || bytes.includes(0)) {
    symlinkSync(file, staged);
    return;
  }
  writeFileSync(staged, bytes.toString("latin1").replaceAll(tree.alias, top), {
    encoding: "latin1",
    mode: stats.mode,
  });
}

function stageTree(tree: Tree, top: string, folder = "."): void {
  mkdirSync(path.join(top, folder), { recursive: true });
  for (const entry of readdirSync(path.join(tree.folder, folder), { withFileTypes: true })) {
    const name = path.join(folder, entry.name);
    if (ONLY_FOR_MAKE.test(entry.name)) continue;
    if (entry.isDirectory()) stageTree(tree, top, name);
    else if (existsSync(path.join(tree.folder, name)) && !isTaken(path.join(top, name)))
      stageFile(tree, top, name);
  }
}

function stageCheckout(layout: Layout, top: string): void {
  const { files, folders } = listCheckout(layout);
  for (const name of folders) mkdirSync(path.join(top, name), { recursive: true });
  for (const name of files) symlinkSync(path.join(layout.root, name), path.join(top, name));
}

/** `stage` has the modules in `vmods`. */
export function stageAutotools(
  facts: AutotoolsFacts,
  layout: Layout,
  stage: string,
): AutotoolsStage {
  const top = path.join(stage, "build");
  const folders = [...new Set(Object.values(facts.folders))];
  for (const folder of folders) {
    const libs = path.join(top, folder, ".libs");
    mkdirSync(libs, { recursive: true });
    for (const name of listFolder(path.join(stage, "vmods")))
      symlinkSync(path.join(stage, "vmods", name), path.join(libs, name));
  }
  if (facts.tree) stageTree(facts.tree, top);
  else stageCheckout(layout, top);
  const pwd = path.join(top, folders[0] ?? "");
  const macros = {
    vmod_topsrc: top,
    vmod_topbuild: top,
    vmod_builddir: pwd,
    vmod_srcdir: pwd,
    pwd,
  };
  return { facts, root: layout.root, top, macros };
}
