/** What the modules of every language have in common when they are compiled and linked. */
import path from "node:path";
import type { ModuleSettings } from "../../project/config/settings.ts";
import type { Layout } from "../../project/layout.ts";
import { writeIfChanged } from "../../system/files.ts";
import { libraryFileName } from "../../varnish/names.ts";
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

export function configuredLinkFlags({ libraries }: ModuleSettings): string[] {
  return libraries.map((library) => (library.startsWith("-") ? library : `-l${library}`));
}

/** How any module is linked. */
export function linking(
  context: PlanContext,
  name: string,
  exported: string,
  libraries: string[],
): Pick<SharedLibrary, "name" | "output" | "linkFlags" | "linkInputs"> {
  const { folder } = context;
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
      ...libraries,
    ],
    linkInputs: [exports, context.symbolOptions],
  };
}
