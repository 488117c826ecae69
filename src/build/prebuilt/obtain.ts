/** Gets a project's modules for this Varnish: prebuilt where one fits, and else from their source. */
import path from "node:path";
import { messageOf, VmodkitError } from "../../model/errors.ts";
import { importProblem, type Server } from "../../varnish/server.ts";
import type { TypeCheckOptions } from "../type-check.ts";
import { buildBinaries, type Binary, type ReleaseOptions } from "./binaries.ts";
import { tryPrebuilt } from "./fit.ts";
import { ingredientsIn } from "./ingredients.ts";
import { digestOfSources, manifestOf } from "./manifest.ts";
import type { Supplier } from "./suppliers.ts";

export interface ObtainOptions extends ReleaseOptions, TypeCheckOptions {
  /** Receives why a module is built from source, or left out. */
  onNotice?: (text: string) => void;
}

export interface Obtained extends Binary {
  prebuilt: boolean;
}

async function prebuiltFor(
  { layout, entries, problem, isOwn }: Supplier,
  name: string,
  server: Server,
): Promise<Binary | string> {
  const reasons = problem ? [problem] : [];
  const folder = path.dirname(manifestOf(layout.root));
  const candidates = entries.filter((each) => each.name === name);
  const sources = candidates.length > 0 ? digestOfSources(layout) : undefined;
  const ingredientsOf = ingredientsIn(layout);
  for (const entry of candidates) {
    // A package keeps its binary, whichever versions its user has installed beside it.
    const isCompared = isOwn && sources === entry.sources;
    const outcome = await Promise.resolve(isCompared ? ingredientsOf(name) : undefined)
      .then((ingredients) => tryPrebuilt(folder, entry, server, { sources, ingredients }))
      .catch(messageOf);
    if (typeof outcome !== "string") return outcome;
    reasons.push(`${entry.file}: ${outcome}`);
  }
  return reasons.length > 0
    ? `no prebuilt binary of ${name} fits:\n  ${reasons.join("\n  ")}`
    : `${name} has no prebuilt binary`;
}

/** All of the supplier's by default. varnishd has accepted each. */
export async function obtain(
  supplier: Supplier,
  server: Server,
  options: ObtainOptions,
  names?: readonly string[],
): Promise<Obtained[]> {
  const wanted = (names ?? supplier.names).filter((name) => !options.without?.includes(name));
  const outcomes = await Promise.all(wanted.map((name) => prebuiltFor(supplier, name, server)));
  const found = outcomes.flatMap((outcome) =>
    typeof outcome === "string" ? [] : { ...outcome, prebuilt: true },
  );
  const reasons = outcomes.filter((outcome) => typeof outcome === "string");
  if (reasons.length === 0) return found;

  for (const reason of reasons) options.onNotice?.(`Building from source, since ${reason}`);
  const lacking = wanted.filter((_, index) => typeof outcomes[index] === "string");
  try {
    if (digestOfSources(supplier.layout) === undefined)
      throw new VmodkitError("install", `${supplier.layout.root} has no sources`);
    // Without names, an optional module may be left out.
    const without = supplier.names.filter((name) => !lacking.includes(name));
    const { binaries, skipped } = await buildBinaries(
      supplier.layout,
      { ...options, without },
      names && lacking,
    );
    for (const { name, reason } of skipped.filter((each) => lacking.includes(each.name)))
      options.onNotice?.(`${name} is left out: ${reason}`);
    for (const { name, binary } of binaries) {
      const problem = await importProblem(server, name, binary);
      if (problem)
        throw new VmodkitError("install", `${server.names.daemon} refuses ${name}:\n${problem}`);
    }
    return [...found, ...binaries.map((binary) => ({ ...binary, prebuilt: false }))];
  } catch (cause) {
    if (!(cause instanceof VmodkitError) || options.onNotice) throw cause;
    throw new VmodkitError(cause.code, `${reasons.join("\n")}\n${cause.message}`, { cause });
  }
}
