/** Modules in C against Varnish's own headers: those of autotools projects, and of `--language c`. */
import path from "node:path";
import type { PlainModule } from "../autotools/survey.ts";
import type { ModuleSettings } from "../config/settings.ts";
import { emitVsc } from "../emit/vsc.ts";
import type { Report } from "../model/diagnostics.ts";
import { VmodkitError } from "../model/errors.ts";
import type { Layout } from "../layout/layout.ts";
import { librariesOf, type Module } from "../project/modules.ts";
import { writeIfChanged } from "../system/files.ts";
import { runVmodtool, runVsctool, vccSyntax, vscDirective } from "../varnish/generators.ts";
import type { Installation } from "../varnish/installation.ts";
import { lower } from "../vcc/lower.ts";
import { printVcc } from "../vcc/print.ts";
import type { SharedLibrary } from "./cmake-lists.ts";
import { glueFolder, libraryFlag, linking, settingFlags, type BuildContext } from "./targets.ts";
import { sourcesOf } from "./sources.ts";

export function isPlainC(layout: Layout, name: string): boolean {
  const { main, others } = sourcesOf(layout, name);
  return !main && others.length > 0 && others.every((file) => file.endsWith(".c"));
}

export function declaredInC(
  layout: Layout,
  module: Module,
  varnish: Installation,
  report: Report,
): PlainModule {
  const { vmod } = module;
  for (const { at } of vmod.link.parts)
    report(at, "parts are C++, and this module has only C", "remove this, or add NAME.cpp");
  return {
    name: vmod.name,
    vcc: printVcc({ ...lower(vmod, vccSyntax(varnish), report), event: vmod.event }),
    counters: vmod.counters.length > 0 ? { [vmod.name]: emitVsc(vmod, vscDirective(varnish)) } : {},
    sources: sourcesOf(layout, vmod.name).others,
    includes: [layout.sources(vmod.name)],
    ...{ header: "", flags: [], linkFlags: [], pkgConfig: librariesOf(module) },
  };
}

async function writeGlue(
  { name, vcc, header, counters }: PlainModule,
  folder: string,
  varnish: Installation,
): Promise<string> {
  // Projects call vmodtool's header by either name.
  writeIfChanged(path.join(folder, `vcc_${name}_if.h`), '#include "vcc_if.h"\n');
  const directive = `${vscDirective(varnish)}$1::`;
  const [id] = await Promise.all([
    runVmodtool(varnish, folder, vcc, header).catch((cause: unknown) => {
      if (!/^\$?Init\b|STRING_LIST|^Module\b/m.test(vcc)) throw cause;
      throw new VmodkitError(
        "build",
        `the .vcc of ${name} is for an older Varnish; run: vmodkit migrate FILE`,
        { cause },
      );
    }),
    ...Object.entries(counters).map(([set, text]) =>
      runVsctool(varnish, folder, set, text.replace(/\b(?:varnish|vinyl)_vsc(\w*)::/g, directive)),
    ),
  ]);
  return id;
}

export async function plainLibrary(
  context: BuildContext,
  module: PlainModule,
  settings: ModuleSettings,
  varnish: Installation,
): Promise<{ library: SharedLibrary; placeholderId: string }> {
  const { layout, host } = context;
  const folder = glueFolder(context.folder, module.name);
  const placeholderId = await writeGlue(module, folder, varnish);
  const libraries = module.pkgConfig.flatMap((name) => context.libraries.get(name) ?? []);
  const linkFlags = [
    ...module.linkFlags,
    ...libraries.flatMap((library) => library.linkFlags),
    ...settings.libraries.map(libraryFlag),
    "-lm",
  ];
  const sources =
    settings.sources.length > 0
      ? settings.sources.map((file) => path.resolve(layout.root, file))
      : module.sources;
  const glue = ["vcc_if.c", ...Object.keys(module.counters).map((set) => `VSC_${set}.c`)];
  const library = {
    // varnishd has the library's symbols itself, in the release that is running.
    ...linking(
      context,
      module.name,
      `Vmod_${module.name}_Data`,
      linkFlags.filter((flag) => flag !== "-lvarnishapi"),
    ),
    sources: [...sources, ...glue.map((file) => path.join(folder, file))],
    includes: [folder, ...module.includes],
    flags: [
      // Such code does its work inside assertions. And other people's warnings are not ours to raise.
      ...[
        ...host.flags,
        "-UNDEBUG",
        "-DHAVE_CONFIG_H",
        ...(layout.kind === "autotools" ? ["-Wno-error", "-Wno-extra"] : []),
      ],
      ...[
        ...module.flags,
        ...libraries.flatMap((each) => each.compileFlags),
        ...settingFlags(layout, settings),
      ],
    ],
    objects: [],
  };
  return { library, placeholderId };
}
