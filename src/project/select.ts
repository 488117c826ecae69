/** Choosing modules by their names. */
import { VmodkitError } from "../model/errors.ts";

export async function requireKnownModules(
  modules: readonly { name: string }[],
  names: readonly string[] = [],
  where = "",
): Promise<void> {
  const known = modules.map(({ name }) => name);
  const unknown = names.find((name) => !known.includes(name));
  if (unknown === undefined) return;
  // Imported late, since every build comes here.
  const { suggest } = await import("../model/suggest.ts");
  throw new VmodkitError(
    "project",
    `${where}there is no module ${unknown}; ${suggest(unknown, known)}`,
  );
}

/** The modules with these names, or all of them if no name is given. */
export async function selectModules<T extends { name: string }>(
  modules: readonly T[],
  names: readonly string[] = [],
): Promise<readonly T[]> {
  await requireKnownModules(modules, names);
  return names.length > 0 ? modules.filter(({ name }) => names.includes(name)) : modules;
}
