/** The tree and the macros that the suite of an autotools VMOD expects. */
import { mkdirSync, symlinkSync } from "node:fs";
import path from "node:path";
import { TOP_BUILD, TOP_SOURCE, type AutotoolsFacts } from "../../autotools/facts.ts";
import { isTaken } from "../../system/changes.ts";
import { listFolder } from "../../system/files.ts";

/** `stage` has the modules in `vmods`. The tree looks like the checkout after `make`. */
export function stageAutotools(
  facts: AutotoolsFacts,
  root: string,
  stage: string,
): { macros: Record<string, string> & { pwd: string }; parameters: Record<string, string> } {
  const tree = path.join(stage, "build");
  const folders = [...new Set(Object.values(facts.folders))];
  for (const folder of folders) {
    mkdirSync(path.join(tree, folder), { recursive: true });
    symlinkSync(path.join(stage, "vmods"), path.join(tree, folder, ".libs"));
  }
  for (const folder of [...folders, ""]) {
    for (const name of listFolder(path.join(root, folder)).filter(
      (entry) => !isTaken(path.join(tree, folder, entry)),
    )) {
      symlinkSync(path.join(root, folder, name), path.join(tree, folder, name));
    }
  }
  const placed = (text: string): string =>
    text.replaceAll(TOP_SOURCE, root).replaceAll(TOP_BUILD, tree);
  const pwd = path.join(tree, folders[0] ?? "");
  const own = Object.entries(facts.macros).map(([name, value]): [string, string] => [
    name,
    placed(value),
  ]);
  return {
    macros: {
      vmod_topbuild: tree,
      vmod_builddir: pwd,
      vmod_srcdir: pwd,
      ...Object.fromEntries(own),
      pwd,
    },
    parameters: facts.vclPath === undefined ? {} : { vcl_path: placed(facts.vclPath) },
  };
}
