import path from "node:path";
import { findModules } from "../autotools/find.ts";
import { outputsOf, staleOutputs } from "../project/generate.ts";
import { loadSettings } from "../project/config/load.ts";
import { findProject } from "../project/layout.ts";
import { loadModules } from "../project/modules.ts";
import { libraryFileName } from "../varnish/names.ts";
import type { BuildOptions } from "./options.ts";
import { outputFolder, variantOf } from "./variant.ts";
import { selectModules } from "../project/select.ts";

/** The files that a build would generate and the modules that it would bring up to date. */
export async function previewBuild(options: BuildOptions): Promise<string[]> {
  const layout = findProject(options);
  const modules = await loadModules(layout);
  const stale = staleOutputs(modules.flatMap((module) => outputsOf(layout, module)));
  const wanted = await selectModules(
    [...modules.map(({ vmod }) => vmod), ...findModules(layout)],
    options.modules,
  );
  const folder = outputFolder(layout, variantOf(options, await loadSettings(layout)));
  const libraries = wanted
    .filter(({ name }) => !options.without?.includes(name))
    .map(({ name }) => path.join(folder, libraryFileName(name)));
  return [...stale.map(({ file }) => file), ...libraries];
}
