/** How a module in C is built, whether it is declared in `vcc/` or found by its .vcc file. */
import path from "node:path";
import type { CModule } from "../../../autotools/facts.ts";
import { VmodkitError } from "../../../model/errors.ts";
import { settingsFor } from "../../../project/config/settings.ts";
import { isExcluded } from "../../../project/sources.ts";
import { writeIfChanged } from "../../../system/files.ts";
import { runVmodtool, runVsctool, vscDirective } from "../../../varnish/generators.ts";
import type { Installation } from "../../../varnish/installation.ts";
import type { SharedLibrary } from "../../cmake/targets.ts";
import type { Glue } from "../../hosts/host.ts";
import type { Libraries, PlanContext, Recipe } from "../language.ts";
import { configuredCompileFlags, glueFolder, linking } from "../linking.ts";

/** varnishd has this library's symbols itself, in the release that is running. */
export function apiLinkFlag(varnish: Installation): string {
  return `-l${varnish.names.pkgConfig}`;
}

/** For a failure of vmodtool, if an old syntax is the likely cause. */
export function migrationError(name: string, vcc: string, cause: unknown): Error | undefined {
  if (!/^\$?Init\b|^\$(Function|Method|Object)\b.*STRING_LIST|^Module\s+\w+\s*$/m.test(vcc))
    return undefined;
  const message = `the .vcc of ${name} is for an older Varnish; run: vmodkit migrate FILE`;
  return new VmodkitError("build", message, { cause });
}

async function writeGlue(
  { name, vcc, header, counters }: CModule,
  folder: string,
  varnish: Installation,
): Promise<Glue> {
  // Projects call vmodtool's header by either name.
  writeIfChanged(path.join(folder, `vcc_${name}_if.h`), '#include "vcc_if.h"\n');
  const directive = `${vscDirective(varnish)}$1::`;
  const [placeholderId] = await Promise.all([
    runVmodtool(varnish, folder, vcc, header).catch((cause: unknown) => {
      throw migrationError(name, vcc, cause) ?? cause;
    }),
    ...Object.entries(counters).map(([set, text]) =>
      runVsctool(varnish, folder, set, text.replace(/\b(?:varnish|vinyl)_vsc(\w*)::/g, directive)),
    ),
  ]);
  const files = ["vcc_if.c", ...Object.keys(counters).map((set) => `VSC_${set}.c`)];
  return {
    sources: files.map((file) => path.join(folder, file)),
    objects: [],
    exported: `Vmod_${name}_Data`,
    placeholderId,
  };
}

/** The sources in the configuration replace those that were found. */
function candidateSources({ layout, variant }: PlanContext, module: CModule): string[] {
  const { sources } = settingsFor(variant.settings, module.name);
  if (sources.length === 0) return module.sources;
  return sources.map((file) => path.resolve(layout.root, file));
}

function libraryOf(
  context: PlanContext,
  module: CModule,
  glue: Glue,
  found: Libraries,
  varnish: Installation,
): SharedLibrary {
  const { layout, host, variant } = context;
  const settings = settingsFor(variant.settings, module.name);
  const sources = candidateSources(context, module);
  const libraries = module.pkgConfig.flatMap((name) => found.get(name) ?? []);
  const foundFlags = libraries.flatMap((library) => library.linkFlags);
  const linked = linking(context, module.name, glue.exported, foundFlags);
  const withoutApi = linked.linkFlags.filter((flag) => flag !== apiLinkFlag(varnish));
  return {
    ...linked,
    linkFlags: [...withoutApi, "-lm"],
    sources: [
      ...sources.filter((file) => !isExcluded(layout, module.name, file, settings.exclude)),
      ...glue.sources,
    ],
    includes: [glueFolder(context, module.name), ...module.includes],
    flags: [
      ...host.flags,
      // Such code does its work inside assertions.
      "-UNDEBUG",
      "-DHAVE_CONFIG_H",
      ...module.flags,
      ...libraries.flatMap((library) => library.compileFlags),
      ...configuredCompileFlags(layout, settings),
    ],
    objects: [],
  };
}

export function recipeInC(context: PlanContext, module: CModule, varnish: Installation): Recipe {
  const { name, optional = false, pkgConfig } = module;
  return {
    name,
    optional: optional || settingsFor(context.variant.settings, name).optional,
    wantedLibraries: pkgConfig,
    neededLibraries: () => pkgConfig,
    bodies: [],
    candidateSources: candidateSources(context, module),
    generate: () => writeGlue(module, glueFolder(context, name), varnish),
    targets: (glue, found) => ({
      library: libraryOf(context, module, glue, found, varnish),
      units: [],
    }),
  };
}
