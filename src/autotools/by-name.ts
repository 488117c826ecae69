/** The modules of a project without Makefile.am, where only the names of the files can tell. */
import path from "node:path";
import { listFolder } from "../system/files.ts";
import { readSource, readText } from "../system/text.ts";
import type { CModule } from "./facts.ts";
import type { FoundModule } from "./find.ts";

/** A folder's only module has all of its C, and one of several has what bears its name. */
function sourcesOf({ name, vcc }: FoundModule, isAlone: boolean): string[] {
  const folder = path.dirname(vcc);
  const own = new RegExp(`^(vmod_)?${name}([_.-]|$)`);
  return listFolder(folder)
    .filter((file) => isAlone || own.test(file))
    .filter((file) => /\.(c|cc|cpp)$/.test(file) && !/^(vcc_\w*if|VSC_\w+)\.c$/.test(file))
    .map((file) => path.join(folder, file));
}

function countersOf(folder: string, sources: string[], isAlone: boolean): CModule["counters"] {
  const code = sources.map((source) => readSource(source).toString()).join("\n");
  const counters: CModule["counters"] = {};
  for (const file of listFolder(folder).filter((name) => name.endsWith(".vsc"))) {
    const text = readText(path.join(folder, file));
    const set = /_vsc_begin::\s*(\w+)/.exec(text)?.[1] ?? "";
    if (isAlone || code.includes(`VSC_${set}.`)) counters[set] = text;
  }
  return counters;
}

/** `header` is the text of config.h. */
export function modulesByName(root: string, found: FoundModule[], header: string): CModule[] {
  return found.map((module) => {
    const folder = path.dirname(module.vcc);
    const isAlone = found.filter(({ vcc }) => path.dirname(vcc) === folder).length === 1;
    const sources = sourcesOf(module, isAlone);
    return {
      name: module.name,
      vcc: readText(module.vcc),
      counters: countersOf(folder, sources, isAlone),
      header,
      sources,
      includes: [folder, root],
      flags: [],
      pkgConfig: [],
    };
  });
}
