/** The modules of an autotools checkout, as far as its files tell without running anything. */
import path from "node:path";
import type { Layout } from "../project/layout.ts";
import { walk } from "../system/files.ts";
import { readText } from "../system/text.ts";

export interface FoundModule {
  name: string;
  vcc: string;
}

/** None in a project of another kind. */
export function findModules({ root, kind }: Layout): FoundModule[] {
  if (kind !== "autotools") return [];
  const modules = new Map<string, FoundModule>();
  // What `make dist` left has the same modules again, further down.
  const files = walk(root)
    .files.filter((file) => /\.vcc(\.in)?$/.test(file))
    .sort((a, b) => a.split(path.sep).length - b.split(path.sep).length);
  for (const vcc of files) {
    const name = /^\$?Module\s+(\w+)/m.exec(readText(vcc))?.[1];
    if (name !== undefined && !modules.has(name)) modules.set(name, { name, vcc });
  }
  return [...modules.values()];
}
