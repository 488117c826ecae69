/** What is wrong with a module's part of the configuration. */
import { existsSync } from "node:fs";
import { settingsFor } from "../../project/config/settings.ts";
import { isExcluded } from "../../project/sources.ts";
import { isFolder, shownPath } from "../../system/files.ts";
import type { PlanContext, Recipe } from "./language.ts";
import { libraryFiles } from "./linking.ts";

/** Why the module cannot be linked, or nothing. The hooks have run by now. */
export function missingLibraryFiles(context: PlanContext, name: string): string {
  const files = libraryFiles(context.layout, settingsFor(context.variant.settings, name));
  context.watch(files);
  const missing = files.filter((file) => !existsSync(file) || isFolder(file));
  if (missing.length === 0) return "";
  const shown = missing.map((file) => shownPath(file, context.layout.root)).join(", ");
  const fix = "give its path from the project's root, or make it in a beforeBuild hook";
  return `there is no file ${shown}, which modules.${name}.libraries names; ${fix}`;
}

export function settingsWarnings({ layout, variant }: PlanContext, recipe: Recipe): string[] {
  const { name, candidateSources } = recipe;
  const { sources, exclude } = settingsFor(variant.settings, name);
  const warnings = exclude
    .filter(
      (pattern) => !candidateSources.some((file) => isExcluded(layout, name, file, [pattern])),
    )
    .map(
      (pattern) =>
        `warning: "${pattern}" in modules.${name}.exclude matches no source; correct or remove it`,
    );
  if (sources.length > 0 && layout.kind !== "autotools") {
    const folder = shownPath(layout.sources(name), layout.root);
    warnings.push(
      `warning: modules.${name}.sources is only for autotools projects; ` +
        `keep the sources in ${folder}, and leave some out with modules.${name}.exclude`,
    );
  }
  return warnings;
}
