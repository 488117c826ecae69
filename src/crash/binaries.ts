/** Finds the very binary that crashed, and its debugging information. Another build would lie. */
import { readFileSync } from "node:fs";
import path from "node:path";
import { debugFactsOf, debugFileName, isElf } from "../system/elf.ts";
import { isFolder, walk } from "../system/files.ts";
import { libraryFileName } from "../varnish/names.ts";

const SYSTEM_DEBUG_FOLDER = "/usr/lib/debug/.build-id";

/** varnishd loads a copy that is named `_vmod_NAME.FILE_ID`. Node loads the file itself. */
export function moduleOf(file: string): { name: string; fileId?: string } | undefined {
  const [, copied, fileId] = /^_vmod_(\w+)\.(.+)$/.exec(path.basename(file)) ?? [];
  const name = copied ?? /^libvmod_(\w+)\.so$/.exec(path.basename(file))?.[1];
  return name === undefined ? undefined : { name, fileId };
}

export class Binaries {
  readonly #named: string[];
  readonly #files: string[];

  /** Each place is a file or a folder, and need not exist. */
  constructor(places: readonly string[]) {
    this.#named = places.filter(isElf);
    this.#files = places.filter(isFolder).flatMap((folder) => walk(folder).files);
  }

  /** Every build of a module, and the files that were named whatever they are called. */
  buildsOf(module: string): string[] {
    const isBuild = (file: string): boolean =>
      path.basename(file) === libraryFileName(module) ||
      path.basename(file).startsWith(`_vmod_${module}.`);
    return [...this.#named, ...this.#files.filter(isBuild).filter(isElf)];
  }

  /** The binary that a backtrace calls `file`. */
  find(file: string): string | undefined {
    const { name = "", fileId } = moduleOf(file) ?? {};
    if (fileId === undefined) return isElf(file) ? file : undefined;
    return this.buildsOf(name).find((build) => readFileSync(build).includes(fileId));
  }

  /** The binary itself, or a file with the same build id. */
  debugFileOf(module: string, binary: string): string | undefined {
    const { buildId, hasLines } = debugFactsOf(binary);
    if (hasLines) return binary;
    if (buildId === undefined) return undefined;
    const name = debugFileName(buildId);
    const kept = this.#files.filter((file) => path.basename(file) === path.basename(name));
    return [...kept, path.join(SYSTEM_DEBUG_FOLDER, name), ...this.buildsOf(module)].find(
      (file) => {
        const facts = debugFactsOf(file);
        return facts.hasLines && facts.buildId === buildId;
      },
    );
  }
}
