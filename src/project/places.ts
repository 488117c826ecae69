import path from "node:path";
import { configFileOf } from "./config/load.ts";
import { ownPartsFolder } from "./parts/record.ts";
import type { Layout } from "./layout.ts";
import { typeScriptFolders } from "./sources.ts";

/** The files and folders in which a change calls for a build of one module, or of any. */
export function placesOfSources(layout: Layout, module?: string): string[] {
  const { root, declarations } = layout;
  if (layout.hasSourcesAnywhere) return [root];
  return [
    declarations,
    module === undefined ? path.join(root, "native") : layout.sources(module),
    ...typeScriptFolders(layout),
    ownPartsFolder(root),
    configFileOf(root) ?? path.join(root, "vmodkit.config.ts"),
  ];
}
