/** Where things are in a project. */
import path from "node:path";
import { VmodkitError } from "../model/errors.ts";
import { isFolder } from "../system/files.ts";

export interface ProjectOptions {
  /** The project's folder, or one inside it. The current folder by default. */
  directory?: string;
}

export interface Layout {
  root: string;
  declarations: string;
  /** Everything that is made and not committed. */
  work: string;
  /** The finished `libvmod_NAME.so` files. */
  vmods: string;
  /** The same modules, built for Node. */
  nodeModules: string;
  tests: string;
  sources(module: string): string;
  generated(module: string): string;
}

export function layoutOf(root: string): Layout {
  const work = path.join(root, ".vmodkit");
  return {
    root,
    declarations: path.join(root, "vcc"),
    work,
    vmods: path.join(work, "vmods"),
    nodeModules: path.join(work, "node"),
    tests: path.join(root, "test"),
    sources: (module) => path.join(root, "native/vmods", module),
    generated: (module) => path.join(work, "generated", module),
  };
}

export function startFolder({ directory = "." }: ProjectOptions): string {
  const start = path.resolve(directory);
  if (!isFolder(start)) throw new VmodkitError("project", `there is no folder ${start}`);
  return start;
}

/** The nearest folder, going up, that has a vcc/ folder. */
export function enclosingProject(options: ProjectOptions): Layout | undefined {
  for (let folder = startFolder(options); ; folder = path.dirname(folder)) {
    const layout = layoutOf(folder);
    if (isFolder(layout.declarations)) return layout;
    if (folder === path.dirname(folder)) return undefined;
  }
}

export function findProject(options: ProjectOptions): Layout {
  const layout = enclosingProject(options);
  if (layout) return layout;
  throw new VmodkitError(
    "project",
    `${startFolder(options)} is not in a vmodkit project, since there is no vcc/ folder; ` +
      "name one with -C DIR, or run: vmodkit new NAME",
  );
}

/** The folder that holds the project's built modules, for varnishd's `vmod_path`. */
export function vmodPath(options: ProjectOptions = {}): string {
  return findProject(options).vmods;
}
