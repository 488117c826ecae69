/** Where things are in a project. */
import { existsSync, readFileSync, statSync } from "node:fs";
import path from "node:path";
import { VmodkitError } from "../model/errors.ts";
import { isFolder, listFolder } from "../system/files.ts";
import { modulePackages } from "./packages.ts";
import { isVitestWorker, projectOfWorker } from "./vitest-worker.ts";

export interface ProjectOptions {
  /**
   * The project's folder, or one inside it. By default the current folder, or under vitest's
   * plugin the project that the test belongs to.
   */
  directory?: string;
}

export interface Layout {
  /** A `consumer` has no module of its own, but depends on packages that have. */
  kind: "vmodkit" | "autotools" | "consumer";
  root: string;
  /** Whether a build may write files outside `work`. Not so in an autotools project or a package. */
  isWritable: boolean;
  /** Whether any file below the root may be a source. Otherwise they are in `vcc/` and `native/`. */
  hasSourcesAnywhere: boolean;
  declarations: string;
  /** Everything that is made and not committed. */
  work: string;
  /** The finished `libvmod_NAME.so` files. */
  vmods: string;
  /** The same modules, built for Node. */
  nodeModules: string;
  tests: string;
  sources(module: string): string;
  /** The file of a body in TypeScript. */
  typeScript(module: string): string;
  generated(module: string): string;
}

export function layoutOf(
  root: string,
  kind: Layout["kind"] = "vmodkit",
  work = path.join(root, ".vmodkit"),
): Layout {
  return {
    kind,
    root,
    isWritable: kind === "vmodkit" && path.dirname(work) === root,
    hasSourcesAnywhere: kind === "autotools",
    declarations: path.join(root, "vcc"),
    work,
    vmods: path.join(work, "vmods"),
    nodeModules: path.join(work, "node"),
    tests: kind === "autotools" ? root : path.join(root, "test"),
    sources: (module) => path.join(root, "native/vmods", module),
    typeScript: (module) => path.join(root, "src/vmods", module, "index.ts"),
    generated: (module) => path.join(work, "generated", module),
  };
}

export function startFolder({ directory }: ProjectOptions): string {
  const start = path.resolve(directory ?? projectOfWorker() ?? ".");
  if (!isFolder(start)) throw new VmodkitError("project", `there is no folder ${start}`);
  return start;
}

function hasVcc(folder: string, depth: number): boolean {
  const names = isFolder(folder) ? listFolder(folder) : [];
  return names.some(
    (name) =>
      /\.vcc(\.in)?$/.test(name) || (depth > 0 && hasVcc(path.join(folder, name), depth - 1)),
  );
}

export function configureScriptIn(folder: string): string | undefined {
  return ["configure.ac", "configure.in"].map((name) => path.join(folder, name)).find(existsSync);
}

function isAutotoolsVmod(folder: string): boolean {
  const script = configureScriptIn(folder);
  if (script === undefined) return hasVcc(path.join(folder, "src"), 0);
  // A rule may generate the .vcc, as with VARNISH_VMODS_GENERATED.
  return hasVcc(folder, 3) || /^\s*[A-Z]+_VMODS\w*\(/m.test(readFileSync(script, "utf8"));
}

function kindOf(folder: string): Layout["kind"] | undefined {
  if (isFolder(path.join(folder, "vcc"))) return "vmodkit";
  if (isAutotoolsVmod(folder)) return "autotools";
  return modulePackages(folder).length > 0 ? "consumer" : undefined;
}

/** Anyone can put a declaration into a folder such as /tmp, and a declaration is code. */
function isShared(folder: string): boolean {
  return (statSync(folder).mode & 0o1002) === 0o1002;
}

/** The nearest project, going up. */
export function enclosingProject(options: ProjectOptions): Layout | undefined {
  const start = startFolder(options);
  for (let folder = start; ; folder = path.dirname(folder)) {
    const kind = folder === start || !isShared(folder) ? kindOf(folder) : undefined;
    if (kind) return layoutOf(folder, kind);
    if (folder === path.dirname(folder)) return undefined;
  }
}

export function findProject(options: ProjectOptions): Layout {
  const layout = enclosingProject(options);
  if (layout) return layout;
  const fix = isVitestWorker()
    ? "add vmodkit() to the plugins of the package's vitest.config.ts, or give the option `directory`"
    : "name one with -C DIR, or run: vmodkit new NAME";
  throw new VmodkitError(
    "project",
    `${startFolder(options)} is not in a vmodkit project, since there is no vcc/ folder, ` +
      `nor in an autotools VMOD; ${fix}`,
  );
}

/** The folder that holds the project's built modules, for varnishd's `vmod_path`. */
export function vmodPath(options: ProjectOptions = {}): string {
  return findProject(options).vmods;
}
