import { VmodkitError } from "../../model/errors.ts";
import { suggest } from "../../model/suggest.ts";
import type { Catalog, Part } from "./catalog.ts";

/** `chain` leads from the part that was asked for to the one at fault. */
export class PartError extends VmodkitError {
  override name = "PartError";
  readonly problem: string;

  constructor(
    readonly kind: "missing" | "cycle" | "patch" | "license" | "edited" | "outdated",
    readonly chain: readonly string[],
    problem: string,
    readonly advice: string,
  ) {
    const located = problem + (chain.length > 1 ? ` (${chain.join(" -> ")})` : "");
    super("part", `${located}; ${advice}`);
    this.problem = located;
  }
}

export type ReachedPart = Part & { chain: string[] };

/** The named parts and all that they may depend on, dependencies first. */
export function partClosure(
  catalog: Catalog,
  wanted: readonly string[],
  avoid: readonly string[] = [],
): ReachedPart[] {
  const closure = new Map<string, ReachedPart>();
  const visit = (name: string, before: string[]): void => {
    const [chain, read] = [[...before, name], catalog.get(name)];
    if (avoid.includes(name) || closure.has(name)) return;
    if (before.includes(name))
      throw new PartError(
        "cycle",
        chain,
        `part ${name} depends on itself`,
        "remove one of these dependencies",
      );
    if (!read)
      throw new PartError(
        "missing",
        chain,
        `unknown part ${name}`,
        suggest(name, [...catalog.keys()]),
      );
    const part = read();
    for (const next of [part, ...part.features].flatMap(({ dependencies }) => dependencies))
      visit(next, chain);
    closure.set(name, { ...part, chain });
  };
  for (const name of wanted) visit(name, []);
  return [...closure.values()];
}
