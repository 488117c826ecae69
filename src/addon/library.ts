/** Finds a module's library for Node, and builds it if it is not current. */
import { readFileSync, statSync } from "node:fs";
import path from "node:path";
import { VmodkitError } from "../model/errors.ts";
import { placesOfSources } from "../project/places.ts";
import { findProject, type Layout, type ProjectOptions } from "../project/layout.ts";
import { fileStamp, walk } from "../system/files.ts";
import { libraryFileName } from "../varnish/names.ts";

/** What each library was built from, as this process last saw it. Asking CMake takes far longer. */
const builtFrom = new Map<string, { files: string[]; stamps: string }>();

function stampsOf(files: readonly string[]): string {
  return files.map(fileStamp).join();
}

/** A folder's own stamp tells of files that come and go. */
function sourcesOf(layout: Layout, name: string): string[] {
  return placesOfSources(layout, name)
    .map(walk)
    .flatMap(({ files, folders }) => [...files, ...folders]);
}

/**
 * dlopen() answers a path that it has open with the old library, even after the file was replaced.
 * So each file gets a spelling of its own, with its inode in the redundant slashes.
 */
function spelling(file: string): string {
  const bits = statSync(file, { bigint: true }).ino.toString(2);
  return `${path.dirname(file)}/${bits.replaceAll("0", "/").replaceAll("1", "./")}${path.basename(file)}`;
}

export async function currentLibrary(name: string, options: ProjectOptions): Promise<string> {
  const layout = findProject(options);
  const file = path.join(layout.nodeModules, libraryFileName(name));
  const known = builtFrom.get(file);
  if (!known || stampsOf(known.files) !== known.stamps) {
    const sources = sourcesOf(layout, name);
    const before = stampsOf(sources);
    const { build } = await import("../build/build.ts");
    const { preload } = await build({ directory: layout.root, target: "node", modules: [name] });
    // A sanitizer that is loaded late ends the process.
    if (preload && !/\/lib[at]san\.so/.test(readFileSync("/proc/self/maps", "latin1"))) {
      const fix = `start Node with LD_PRELOAD=${preload} ASAN_OPTIONS=detect_leaks=0`;
      throw new VmodkitError("environment", `VMODKIT_SANITIZE is set, so ${fix}`);
    }
    builtFrom.set(file, { files: [...sources, file], stamps: `${before},${fileStamp(file)}` });
  }
  return spelling(file);
}
