/** What is under test: a Varnish installation, and a fresh build of the project if there is one. */
import type { ForeignFacts } from "../autotools/survey.ts";
import type { BuildOptions } from "../build/build.ts";
import { buildProject } from "../supply/build-project.ts";
import type { BuildResult } from "../supply/build-project.ts";
import { loadSettings } from "../config/settings.ts";
import { enclosingProject, layoutOf, startFolder, type Layout } from "../layout/layout.ts";
import { findVarnish, type Installation } from "../varnish/installation.ts";

export type SubjectOptions = Omit<BuildOptions, "modules" | "target">;

export interface Subject extends Pick<BuildResult, "modules" | "skipped" | "notices" | "preload"> {
  layout: Layout;
  varnish: Installation;
  /** Those of the configuration. */
  macros: Record<string, string>;
  foreign?: ForeignFacts;
}

export async function prepareSubject(options: SubjectOptions): Promise<Subject> {
  const project = enclosingProject(options);
  const built =
    project && (await buildProject(project, { ...options, modules: [], target: "varnish" }));
  return {
    ...{ modules: [], skipped: [], notices: [], ...built },
    macros: project ? (await loadSettings(project)).macros : {},
    layout: project ?? layoutOf(startFolder(options)),
    varnish: built?.varnish ?? (await findVarnish(options)),
  };
}
