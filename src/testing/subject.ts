/** What is under test: a Varnish installation, and a fresh build of the project if there is one. */
import type { AutotoolsFacts } from "../autotools/facts.ts";
import type { BuildOptions } from "../build/options.ts";
import { buildProject } from "../build/build.ts";
import type { BuildResult } from "../build/publish.ts";
import { loadSettings } from "../project/config/load.ts";
import { enclosingProject, layoutOf, startFolder, type Layout } from "../project/layout.ts";
import { findVarnish, type Installation } from "../varnish/installation.ts";

export type SubjectOptions = Omit<BuildOptions, "modules" | "target">;

export interface Subject extends Pick<BuildResult, "modules" | "skipped" | "notices" | "preload"> {
  layout: Layout;
  varnish: Installation;
  /** Those of the configuration. */
  macros: Record<string, string>;
  autotools?: AutotoolsFacts;
}

export async function prepareSubject(options: SubjectOptions): Promise<Subject> {
  const project = enclosingProject(options);
  const built =
    project && (await buildProject(project, { ...options, modules: [], target: "varnish" }));
  const { modules = [], skipped = [], notices = [], preload, varnish } = built?.result ?? {};
  return {
    layout: project ?? layoutOf(startFolder(options)),
    varnish: varnish ?? (await findVarnish(options)),
    modules,
    skipped,
    notices,
    preload,
    macros: project ? (await loadSettings(project)).macros : {},
    autotools: built?.plan?.autotools,
  };
}
