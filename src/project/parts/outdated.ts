/** Copies of parts that an upgrade of vmodkit has left behind. */
import { existsSync } from "node:fs";
import path from "node:path";
import { shownPath } from "../../system/files.ts";
import { BUNDLED_PARTS, catalogOf, type Part } from "./catalog.ts";
import { PartError, type ReachedPart } from "./closure.ts";

const isBundled = (part: Part): boolean => path.dirname(part.folder) === BUNDLED_PARTS;
const needs = (part: Part, other: Part): boolean =>
  [part, ...part.features].some(({ dependencies }) => dependencies.includes(other.name));

/** An old copy is fine as long as it has nothing to do with a bundled part. */
export function requireCurrentCopies(parts: readonly ReachedPart[]): void {
  const catalog = catalogOf([BUNDLED_PARTS]);
  for (const copy of parts.filter((part) => !isBundled(part))) {
    const original = catalog.get(copy.name)?.();
    if (!original) continue;
    const refuse = (problem: string): never => {
      const what = `the part in ${shownPath(copy.folder)} ${problem}`;
      throw new PartError("outdated", copy.chain, what, "run: vmodkit parts update");
    };
    const other = parts.filter(isBundled).find((each) => needs(each, copy) || needs(copy, each));
    if (other && copy.version < original.version)
      refuse(`is too old for the bundled part ${other.name}`);
    // A link breaks when the part loses the file.
    const lost = copy.files.find((file) => !existsSync(path.join(copy.folder, file)));
    if (lost !== undefined) refuse(`lacks ${lost}`);
  }
}
