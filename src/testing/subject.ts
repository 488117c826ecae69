/** What is under test: a Varnish installation, and a fresh build of the project if there is one. */
import type { AutotoolsFacts } from "../autotools/facts.ts";
import type { BuildOptions } from "../build/options.ts";
import { buildProject } from "../build/build.ts";
import { autotoolsFacts } from "../build/languages/autotools/steps.ts";
import type { BuildResult } from "../build/publish.ts";
import { loadSettings } from "../project/config/load.ts";
import { enclosingProject, layoutOf, startFolder, type Layout } from "../project/layout.ts";
import { findVarnish, type Installation } from "../varnish/installation.ts";
import { compileTracer } from "./varnishd/tracer.ts";

export type SubjectOptions = Omit<BuildOptions, "modules" | "target">;

type Built = Pick<
  BuildResult,
  "folder" | "modules" | "skipped" | "notices" | "warnings" | "preload"
>;

export interface Subject extends Built {
  layout: Layout;
  varnish: Installation;
  /** Those of the configuration. */
  macros: Record<string, string>;
  autotools?: AutotoolsFacts;
  /** The library that records a crash's whole backtrace. */
  tracer?: string;
}

/** With `forTests`, a sanitized build stays out of the folder that `vmodkit path` prints. */
export async function prepareSubject(
  options: SubjectOptions,
  { forTests = true } = {},
): Promise<Subject> {
  const project = enclosingProject(options);
  const built =
    project &&
    (await buildProject(project, { ...options, modules: [], target: "varnish", forTests }));
  const layout = project ?? layoutOf(startFolder(options));
  const result = built?.result;
  return {
    layout,
    varnish: result?.varnish ?? (await findVarnish(options)),
    folder: result?.folder ?? layout.vmods,
    modules: result?.modules ?? [],
    skipped: result?.skipped ?? [],
    notices: result?.notices ?? [],
    warnings: result?.warnings ?? "",
    preload: result?.preload,
    macros: project ? (await loadSettings(project)).macros : {},
    autotools: autotoolsFacts(built?.plan),
    tracer: await compileTracer(),
  };
}
