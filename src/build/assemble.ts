/** From a project's modules to CMake's targets, with the reason for each that cannot be built. */
import type { PlainModule } from "../autotools/survey.ts";
import { settingsFor, type Settings } from "../config/settings.ts";
import { bodiesOf } from "../emit/cpp-signature.ts";
import type { Report } from "../model/diagnostics.ts";
import { librariesOf, type Module } from "../project/modules.ts";
import { describeFailures } from "../system/checks.ts";
import type { Installation } from "../varnish/installation.ts";
import type { SharedLibrary, Unit } from "./cmake-lists.ts";
import { plainLibrary } from "./plain-c.ts";
import type { PlannedModule } from "./plan.ts";
import {
  glueFolder,
  moduleLibrary,
  partUnits,
  runtimeUnit,
  shimUnitFile,
  type BuildContext,
} from "./targets.ts";
import { sourcesOf } from "./sources.ts";

export interface Assembled {
  planned: PlannedModule;
  units?: Unit[];
  library?: SharedLibrary;
  /** The generated file that includes the main source, and that source. */
  main?: [string, string];
}

function obstacle(
  context: BuildContext,
  name: string,
  libraries: string[],
  optional: boolean,
): Assembled | undefined {
  const problem = describeFailures(
    libraries.flatMap((library) => context.libraries.get(library)?.check ?? []),
  );
  return problem ? { planned: { name, problem, optional } } : undefined;
}

export async function assemble(
  context: BuildContext,
  module: Module,
  report: Report,
): Promise<Assembled> {
  const { layout, folder, host } = context;
  const { vmod } = module;
  const { name } = vmod;
  const glue = await host.glue(vmod, glueFolder(folder, name), report);
  const blocked = obstacle(
    context,
    name,
    librariesOf(module),
    !!vmod.optional || module.settings.optional,
  );
  if (blocked) return blocked;
  const sources = sourcesOf(layout, name);
  const library = moduleLibrary(context, module, sources, glue);
  return {
    planned: {
      name,
      linked: library.output,
      placeholderId: glue.placeholderId,
      bodies: bodiesOf(vmod),
    },
    units: [runtimeUnit(), ...host.units, ...partUnits(context, module)],
    library,
    main: sources.main === undefined ? undefined : [shimUnitFile(folder, name), sources.main],
  };
}

export async function assemblePlain(
  context: BuildContext,
  module: PlainModule & { optional?: boolean },
  all: Settings["modules"],
  varnish: Installation,
): Promise<Assembled> {
  const { name } = module;
  const settings = settingsFor(all, name);
  const blocked = obstacle(context, name, module.pkgConfig, !!module.optional || settings.optional);
  if (blocked) return blocked;
  const { library, placeholderId } = await plainLibrary(context, module, settings, varnish);
  return { planned: { name, linked: library.output, placeholderId, bodies: [] }, library };
}
