/** What the modules of every language have in common when they are compiled and linked. */
import path from "node:path";
import { settingsFor, type ModuleSettings } from "../../project/config/settings.ts";
import type { Layout } from "../../project/layout.ts";
import { writeIfChanged } from "../../system/files.ts";
import { libraryFileName } from "../../varnish/names.ts";
import { requireBuildablePath } from "../cmake/lists.ts";
import { targetName, type SharedLibrary } from "../cmake/targets.ts";
import type { PlanContext } from "./language.ts";

export function glueFolder({ folder }: PlanContext, module: string): string {
  return path.join(folder, "glue", module);
}

export function configuredCompileFlags(layout: Layout, settings: ModuleSettings): string[] {
  return [
    ...Object.entries(settings.defines).map(([name, value]) => `-D${name}=${value}`),
    ...settings.includes.map((folder) => `-I${path.resolve(layout.root, folder)}`),
  ];
}

/** `-lz` and `:libz.a` are the linker's own spellings. */
function isPath(library: string): boolean {
  return !/^[-:]/.test(library) && (library.includes("/") || library.endsWith(".a"));
}

/** The libraries that the configuration names by their paths. */
export function libraryFiles(layout: Layout, { libraries }: ModuleSettings): string[] {
  return libraries.filter(isPath).map((library) => path.resolve(layout.root, library));
}

/** The flags of the libraries that were `found`, and then of those in the configuration. */
function libraryFlags(layout: Layout, settings: ModuleSettings, found: string[]): string[] {
  const configured = settings.libraries.map((library) => {
    if (isPath(library)) return path.resolve(layout.root, library);
    return library.startsWith("-") ? library : `-l${library}`;
  });
  // An archive finds only the libraries that follow it.
  return [...found, ...configured, ...(settings.libraries.some(isPath) ? found : [])];
}

/** How any module is linked. */
export function linking(
  context: PlanContext,
  name: string,
  exported: string,
  found: string[],
): Pick<SharedLibrary, "name" | "output" | "linkFlags" | "linkInputs"> {
  const { folder, layout, variant } = context;
  const settings = settingsFor(variant.settings, name);
  const files = libraryFiles(layout, settings);
  files.forEach(requireBuildablePath);
  // Two modules made of the same parts must not find each other's symbols.
  const exports = path.join(glueFolder(context, name), "exports.map");
  writeIfChanged(exports, `{ global: ${exported}; local: *; };\n`);
  return {
    name: targetName(name),
    output: path.join(folder, "linked", libraryFileName(name)),
    // Relative to where the linker runs, since -Wl would cut a path at a comma.
    linkFlags: [
      "-fuse-ld=bfd",
      `-Wl,@../${path.relative(folder, context.symbolOptions)}`,
      `-Wl,--version-script=../${path.relative(folder, exports)}`,
      ...libraryFlags(layout, settings, found),
    ],
    linkInputs: [exports, context.symbolOptions, ...files],
  };
}
