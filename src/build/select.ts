import { readFileSync } from "node:fs";
import { VmodkitError } from "../model/errors.ts";
import type { Layout } from "../project/layout.ts";
import { walk } from "../system/files.ts";

/** Whether a module uses the escape header, and so cannot run in Node. */
export function needsVarnishd(layout: Layout, module: string): boolean {
  const include = /^\s*#\s*include\s*[<"]vmodkit\/varnish\.hpp/m;
  return walk(layout.sources(module)).files.some((file) =>
    include.test(readFileSync(file, "latin1")),
  );
}

/** The modules with these names, or all of them if no name is given. */
export async function selectModules<T extends { name: string }>(
  modules: readonly T[],
  names: readonly string[] = [],
): Promise<readonly T[]> {
  const known = modules.map(({ name }) => name);
  const unknown = names.find((name) => !known.includes(name));
  if (unknown !== undefined) {
    const { suggest } = await import("../model/suggest.ts");
    throw new VmodkitError("project", `there is no module ${unknown}; ${suggest(unknown, known)}`);
  }
  return names.length > 0 ? modules.filter(({ name }) => names.includes(name)) : modules;
}
