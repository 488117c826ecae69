import path from "node:path";
import { findModules } from "../autotools/find.ts";
import { outputsOf, staleOutputs } from "../project/generate.ts";
import { findProject } from "../project/layout.ts";
import { loadModules } from "../project/modules.ts";
import { libraryFileName } from "../varnish/names.ts";
import type { BuildOptions } from "./options.ts";
import { outputFolder } from "./variant.ts";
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
  const libraries = wanted
    .filter(({ name }) => !options.without?.includes(name))
    .map(({ name }) =>
      path.join(outputFolder(layout, options.target ?? "varnish"), libraryFileName(name)),
    );
  return [...stale.map(({ file }) => file), ...libraries];
}
