import { VmodkitError } from "../model/errors.ts";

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
