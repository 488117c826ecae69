/** What a module's folder holds. */
import path from "node:path";
import type { Layout } from "./layout.ts";
import { walk } from "../system/files.ts";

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
