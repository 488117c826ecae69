/** Watches single files anywhere: the headers and libraries that a build has read. */
import { existsSync, realpathSync, statSync, watch, type FSWatcher } from "node:fs";
import path from "node:path";
import { readIfPresent, sha256 } from "../../system/files.ts";

/** Editors save in several steps. */
export const QUIET_MS = 50;

/** It watches their folders, because an editor or a linker replaces a file with a new one. */
export class InputWatcher {
  readonly #files = new Set<string>();
  readonly #folders = new Map<string, FSWatcher>();
  readonly #timers = new Map<string, NodeJS.Timeout>();
  readonly #hashes = new Map<string, string>();

  constructor(private readonly onChange: (file: string) => void) {}

  /** A new file counts as changed if it was written after `since`, when the build began. */
  add(files: readonly string[], since: number): void {
    const present = files.filter((file) => existsSync(file));
    for (const file of present.flatMap((name) => [name, realpathSync(name)])) {
      this.#watchFolder(path.dirname(file));
      if (this.#files.has(file)) continue;
      this.#files.add(file);
      if (statSync(file).ctimeMs >= since) this.#touch(file);
    }
  }

  close(): void {
    for (const watcher of this.#folders.values()) watcher.close();
    for (const timer of this.#timers.values()) clearTimeout(timer);
  }

  #watchFolder(folder: string): void {
    if (this.#folders.has(folder)) return;
    const watcher = watch(folder, (_, name) => {
      // The folder itself was removed or renamed. The next build finds its successor.
      if (name === path.basename(folder) && !existsSync(path.join(folder, name))) forget();
      else if (name && this.#files.has(path.join(folder, name)))
        this.#touch(path.join(folder, name));
    });
    const forget = (): void => {
      watcher.close();
      this.#folders.delete(folder);
    };
    this.#folders.set(folder, watcher.on("error", forget));
  }

  /** A hook that writes the same library before each build must not start the next build. */
  #touch(file: string): void {
    const compare = (): void => {
      const hash = sha256(readIfPresent(file) ?? "");
      if (hash === this.#hashes.get(file)) return;
      this.#hashes.set(file, hash);
      this.onChange(file);
    };
    clearTimeout(this.#timers.get(file));
    this.#timers.set(file, setTimeout(compare, QUIET_MS));
  }
}
