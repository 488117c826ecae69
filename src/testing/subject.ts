/** What is under test: a Varnish installation, and a fresh build of the project if there is one. */
import { build, type BuildOptions, type BuiltModule } from "../build/build.ts";
import { enclosingProject, layoutOf, startFolder, type Layout } from "../project/layout.ts";
import { findVarnish, type Installation } from "../varnish/installation.ts";

export type SubjectOptions = Omit<BuildOptions, "modules" | "target">;

export interface Subject {
  layout: Layout;
  varnish: Installation;
  modules: readonly BuiltModule[];
  /** The library that varnishd must preload to run a sanitized module. */
  preload?: string;
}

export async function prepareSubject(options: SubjectOptions): Promise<Subject> {
  const project = enclosingProject(options);
  const built = project && (await build({ ...options, modules: [], target: "varnish" }));
  return {
    layout: project ?? layoutOf(startFolder(options)),
    varnish: built?.varnish ?? (await findVarnish(options)),
    modules: built?.modules ?? [],
    preload: built?.preload,
  };
}
