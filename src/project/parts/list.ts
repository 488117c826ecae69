import { enclosingProject } from "../layout.ts";
import { BUNDLED_PARTS, catalogOf, partRoots, type Part } from "./catalog.ts";
import type { PartsOptions } from "./import.ts";
import { localFolders } from "./overlay.ts";
import { readRecord } from "./record.ts";

export type PartDescription = Omit<Part, "descriptor">;
export function listParts(
  options: Pick<PartsOptions, "directory" | "localDirs"> = {},
): PartDescription[] {
  const root = enclosingProject(options)?.root;
  const local = localFolders(root ?? ".", [
    ...(options.localDirs ?? []),
    ...(root ? readRecord(root).localDirs : []),
  ]);
  const catalog = catalogOf([...local, ...(root ? partRoots(root) : [BUNDLED_PARTS])]);
  return [...catalog.values()].map((read) => read()).sort((a, b) => a.name.localeCompare(b.name));
}
