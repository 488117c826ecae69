/** Gives some loads of a module a process state of their own. */
import { randomBytes } from "node:crypto";
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import path from "node:path";
import { VmodkitError } from "../model/errors.ts";
import { fileStamp } from "../system/files.ts";
import { makeScratch } from "../system/scratch.ts";

/** The text before `scope` in native/sdk/runtime/process_state.cpp. The scope's name follows it. */
const MARK = "vmodkit process scope:";
const NAME_LENGTH = 32;

/** A library to load. `release` follows when its VCL is gone. */
export interface Lease {
  file: string;
  release: () => void;
}

const folders = new Set<string>();

function removeFolder(folder: string): void {
  rmSync(folder, { recursive: true, force: true });
  folders.delete(folder);
  if (folders.size === 0) process.off("exit", removeFolders);
}

function removeFolders(): void {
  for (const folder of folders) removeFolder(folder);
}

function makeFolder(): string {
  const folder = makeScratch();
  if (folders.size === 0) process.on("exit", removeFolders);
  folders.add(folder);
  return folder;
}

/**
 * A loaded library remembers where its process state is. So a scope loads a copy of the file, with
 * the scope's name written into it, and the SDK looks for the state under that name.
 */
export class ProcessScope {
  readonly #name = randomBytes(NAME_LENGTH / 2).toString("hex");
  /** One for each build, so that loads of one build share their statics, as in varnishd. */
  readonly #copies = new Map<string, { file: string; users: number }>();

  /** The copy stays on the disk while it is in use, because a crash report reads it. */
  lease(library: string): Lease {
    const build = `${library} ${fileStamp(library)}`;
    const copy = this.#copies.get(build) ?? { file: this.#copy(library), users: 0 };
    this.#copies.set(build, copy);
    copy.users++;
    const release = (): void => {
      if (--copy.users > 0) return;
      this.#copies.delete(build);
      removeFolder(path.dirname(copy.file));
    };
    return { file: copy.file, release };
  }

  #copy(library: string): string {
    const bytes = readFileSync(library);
    const blank = MARK + "\0".repeat(NAME_LENGTH);
    if (!bytes.includes(blank)) {
      const where = path.normalize(library);
      throw new VmodkitError("build", `${where} cannot get its own process state; build it again`);
    }
    // Debugging information may hold the text too.
    for (let at = bytes.indexOf(blank); at >= 0; at = bytes.indexOf(blank, at)) {
      bytes.write(this.#name, at + MARK.length);
    }
    const file = path.join(makeFolder(), path.basename(library));
    writeFileSync(file, bytes, { mode: 0o700 });
    return file;
  }
}
