/** Works out from an autotools checkout what to compile for each module, and how it is tested. */
import { existsSync } from "node:fs";
import path from "node:path";
import type { Layout } from "../project/layout.ts";
import { listFolder, walk } from "../system/files.ts";
import { readText } from "../system/text.ts";
import type { Installation } from "../varnish/installation.ts";
import { readAutomake, wordsOf, type Variables } from "./automake.ts";
import { configure, type Configured } from "./configure.ts";
import { TOP_BUILD, TOP_SOURCE, type AutotoolsFacts, type CModule } from "./facts.ts";
import { findModules, type FoundModule } from "./find.ts";
import { suiteOf } from "./suite.ts";

function variablesIn(
  root: string,
  folder: string,
  { variables }: Configured,
  varnish: Installation,
): Variables {
  const file = path.join(root, folder, "Makefile.am");
  const places = {
    top_srcdir: TOP_SOURCE,
    srcdir: path.join(TOP_SOURCE, folder),
    top_builddir: TOP_BUILD,
    builddir: path.join(TOP_BUILD, folder),
  };
  return readAutomake(existsSync(file) ? readText(file) : "", {
    ...variables,
    ...Object.fromEntries(
      Object.entries(places).flatMap(
        ([name, place]) =>
          [
            [name, place],
            [`abs_${name}`, place],
          ] as const,
      ),
    ),
    VARNISHAPI_VMODDIR: varnish.vmoddir,
    VARNISHD: varnish.varnishd,
    VARNISHAPI_VCLDIR: path.join(varnish.pkgdatadir, "vcl"),
  });
}

/** Without a list, a folder's only module has all of its C, and one of several has what bears its name. */
function sourcesOf({ name, vcc }: FoundModule, listed: string[], isAlone: boolean): string[] {
  const folder = path.dirname(vcc);
  const own = new RegExp(`^(vmod_)?${name}([_.-]|$)`);
  const files =
    listed.length > 0 ? listed : listFolder(folder).filter((file) => isAlone || own.test(file));
  return files
    .filter((file) => /\.(c|cc|cpp)$/.test(file) && !/(^|\/)(vcc_\w*if|VSC_\w+)\.c$/.test(file))
    .map((file) => path.resolve(folder, file));
}

function moduleInC(
  root: string,
  found: FoundModule,
  isAlone: boolean,
  get: Variables,
  { header, missing, variables }: Configured,
): CModule {
  const { name, vcc } = found;
  const folder = path.dirname(vcc);
  const words = (...names: string[]): string[] =>
    names
      .flatMap((each) => wordsOf(get(each)))
      .map((word) => word.replace(TOP_SOURCE, () => root).replace(TOP_BUILD, () => root));
  const own = (kind: string): string[] => words(`AM_${kind}`, `libvmod_${name}_la_${kind}`);
  const sources = sourcesOf(
    found,
    words(`libvmod_${name}_la_SOURCES`, `dist_libvmod_${name}_la_SOURCES`),
    isAlone,
  );
  // Warnings and the language's dialect are ours to choose.
  const compiling = [
    ...own("CPPFLAGS"),
    ...own("CFLAGS"),
    ...words("CPPFLAGS", "CFLAGS", "INCLUDES"),
  ]
    .join("\0")
    .replace(/(^|\0)(-[ID])\0/g, "$1$2")
    .split("\0");
  const named = [
    get(`nodist_libvmod_${name}_la_SOURCES`),
    ...sources.filter(existsSync).map(readText),
  ].join("\n");
  const counters = listFolder(folder)
    .filter((file) => file.endsWith(".vsc"))
    .flatMap((file): [string, string][] => {
      const text = readText(path.join(folder, file));
      const set = /_vsc_begin::\s*(\w+)/.exec(text)?.[1] ?? "";
      return isAlone || named.includes(`VSC_${set}.`) ? [[set, text]] : [];
    });
  return {
    name,
    vcc: readText(vcc).replace(/@(\w+)@/g, (all, key: string) =>
      vcc.endsWith(".in") ? (variables[key] ?? all) : all,
    ),
    counters: Object.fromEntries(counters),
    header,
    sources,
    pkgConfig: missing,
    includes: [
      folder,
      ...compiling
        .filter((flag) => flag.startsWith("-I"))
        .map((flag) => path.resolve(folder, flag.slice(2))),
      root,
    ],
    flags: compiling.filter((flag) => /^-[DU]./.test(flag)),
    linkFlags: [...own("LDFLAGS"), ...own("LIBADD"), ...words("LDFLAGS", "LIBS")].filter((flag) =>
      /^-[lL]./.test(flag),
    ),
  };
}

export interface AutotoolsProject {
  modules: CModule[];
  facts: AutotoolsFacts;
  /** The files and folders that all this was read from. */
  inputs: string[];
}

export async function surveyAutotools(
  layout: Layout,
  work: string,
  cc: string[],
  varnish: Installation,
): Promise<AutotoolsProject> {
  const { root } = layout;
  const script = ["configure.ac", "configure.in"]
    .map((name) => path.join(root, name))
    .find(existsSync);
  const configured = await configure(script, work, cc, varnish);
  const found = findModules(layout).map((module) => ({
    ...module,
    folder: path.relative(root, path.dirname(module.vcc)),
  }));
  const variables = (folder: string): Variables => variablesIn(root, folder, configured, varnish);
  const { files, folders } = walk(root);
  const suites = files
    .filter((file) => path.basename(file) === "Makefile.am")
    .map((file) => {
      const get = variables(path.relative(root, path.dirname(file)));
      const tests = wordsOf(get("TESTS")).map((test) =>
        path.resolve(
          file,
          "..",
          test.replace(TOP_SOURCE, () => root),
        ),
      );
      return { ...suiteOf(get), tests: tests.filter((test) => test.endsWith(".vtc")) };
    });
  const listed = suites.flatMap(({ tests }) => tests);
  return {
    modules: found.map((module) =>
      moduleInC(
        root,
        module,
        found.filter(({ folder }) => folder === module.folder).length === 1,
        variables(module.folder),
        configured,
      ),
    ),
    facts: {
      folders: Object.fromEntries(found.map(({ name, folder }) => [name, folder])),
      macros: Object.fromEntries(suites.flatMap(({ macros }) => Object.entries(macros))),
      vclPath: suites.find(({ vclPath }) => vclPath)?.vclPath,
      tests: listed.every(existsSync) ? listed : [],
      problems: configured.problems,
      leastVarnish: configured.variables.VMK_LEAST_VARNISH,
    },
    inputs: [...folders, ...files.filter((file) => /\.(vcc|vsc|am|ac|in|m4)$/.test(file))],
  };
}
