/** What a module's folder holds. */
import path from "node:path";
import type { Layout } from "../layout/layout.ts";
import { walk } from "../system/files.ts";
import { readFileSync } from "node:fs";
import { decodeText } from "../system/text.ts";

export function isSource(file: string): boolean {
  return /\.(?:c|cc|cpp|cxx)$/.test(file);
}

export interface Sources {
  /** NAME.cpp, or the only C++ file. The shims are compiled together with it. */
  main?: string;
  others: string[];
  folders: string[];
}

export function sourcesOf(layout: Layout, name: string): Sources {
  const { files, folders } = walk(layout.sources(name));
  const all = files.filter(isSource);
  const cpp = all.filter((file) => !file.endsWith(".c"));
  const named = cpp.find(
    (file) => file.replace(/\.\w+$/, "") === path.join(layout.sources(name), name),
  );
  const main = named ?? (cpp.length === 1 ? cpp[0] : undefined);
  return { main, others: all.filter((file) => file !== main), folders };
}

/** Whether a module uses the escape header, and so cannot run in Node. */
export function needsVarnishd(layout: Layout, module: string): boolean {
  const include = /^[ \t]*#\s*include\s*[<"]vmodkit\/varnish\.hpp/m;
  return walk(layout.sources(module))
    .files.filter((file) => /\.([ch](c|h|pp|xx)?|in[cl]|[it]pp)$/.test(file))
    .some((file) => include.test(decodeText(readFileSync(file))));
}
