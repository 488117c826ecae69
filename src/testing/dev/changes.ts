/** The files that change while `dev` runs. */
import path from "node:path";
import { watch, type FSWatcher } from "chokidar";
import { InputWatcher, QUIET_MS } from "./input-watcher.ts";

const IGNORED = [".git", ".vmodkit", "node_modules"];

function isBelow(folder: string, file: string): boolean {
  return file === folder || file.startsWith(folder + path.sep);
}

export class Changes {
  readonly #watcher: FSWatcher;
  readonly #inputs = new InputWatcher((file) => this.#add(file));
  #pending = new Set<string>();
  #wake = (): void => undefined;

  /** `places` are watched with all that is in them. Nothing in `work` is. */
  constructor(
    private readonly places: string[],
    private readonly work: string,
  ) {
    this.#watcher = watch(places, {
      ignoreInitial: true,
      ignored: (file) => IGNORED.includes(path.basename(file)),
      awaitWriteFinish: { stabilityThreshold: QUIET_MS, pollInterval: 10 },
    });
    this.#watcher.on("all", (_, file) => this.#add(file));
  }

  /** Also watches the files that were read by a build that began at the time `since`. */
  addInputs(files: readonly string[], since: number): void {
    const isWatched = (file: string): boolean =>
      this.places.some((place) => isBelow(place, file) && !this.#isIgnored(place, file));
    const others = files.filter((file) => !isBelow(this.work, file) && !isWatched(file));
    this.#inputs.add(others, since);
  }

  /** Batch by batch, beginning with none. Changes pile up while one is used. */
  async *batches(signal: AbortSignal): AsyncGenerator<Set<string>> {
    signal.addEventListener("abort", () => this.#wake());
    try {
      await new Promise<void>((resolve, reject) =>
        this.#watcher.on("ready", resolve).on("error", reject),
      );
      for (let first = true; ; first = false) {
        if (!first && this.#pending.size === 0 && !signal.aborted)
          await new Promise<void>((resolve) => (this.#wake = resolve));
        if (signal.aborted) return;
        const batch = this.#pending;
        this.#pending = new Set();
        yield batch;
      }
    } finally {
      this.#inputs.close();
      await this.#watcher.close();
    }
  }

  #isIgnored(place: string, file: string): boolean {
    const names = path.relative(place, file).split(path.sep);
    return names.some((name) => IGNORED.includes(name));
  }

  #add(file: string): void {
    this.#pending.add(file);
    this.#wake();
  }
}
