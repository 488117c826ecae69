/** Follows what varnishd's manager says about its cache process, which runs the modules. */
import { EventEmitter, once } from "node:events";
import path from "node:path";
import { setImmediate as nextTurn } from "node:timers/promises";
import { describeCrash, type Crash } from "../../crash/crash.ts";
import { VmodkitError } from "../../model/errors.ts";
import type { Daemon } from "./daemon.ts";
import { explainDeath } from "./tracer.ts";

export interface ProcessListeners {
  /** Receives each line of the modules' standard output and standard error. */
  onSaid?: (line: string) => void;
  onCrash?: (crash: Crash) => void;
}

/** The status of a command that the manager could not hand to the cache process. */
export const NO_ANSWER = 400;
const REAP_PATIENCE_MS = 15_000;
/** A sanitizer's report is the longest thing that a process says as it dies. */
const KEPT_LINES = 300;

export class CacheProcess {
  readonly #events = new EventEmitter().setMaxListeners(0);
  #lines: string[] = [];
  #isDying = false;
  #deaths = 0;
  #lastCrash: Promise<Crash | undefined> = Promise.resolve(undefined);

  constructor(
    private readonly daemon: Daemon,
    private readonly scratch: string,
    private readonly listeners: ProcessListeners,
  ) {
    daemon.onLine((line) => this.#read(line));
  }

  /** Returns a function that replaces an error with the crash that has happened since now. */
  watch(): (error: unknown) => Promise<unknown> {
    const before = this.#deaths;
    return async (error) => {
      if (this.#deaths === before) await this.#learnOfDeath(before);
      const crash = this.#deaths > before && (await this.#lastCrash);
      if (!crash) return error;
      return new VmodkitError("varnishd", describeCrash("varnishd", crash), { cause: error });
    };
  }

  /** A connection closes before the manager knows. A command for the cache process tells it. */
  async #learnOfDeath(before: number): Promise<void> {
    const answer = await this.daemon.send("debug.listen_address").catch(() => undefined);
    // What the manager wrote before its answer comes through another pipe.
    await nextTurn();
    if (this.#deaths > before || !(this.#isDying || answer?.status === NO_ANSWER)) return;
    const signal = AbortSignal.timeout(REAP_PATIENCE_MS);
    await once(this.#events, "death", { signal }).catch(() => undefined);
  }

  #read(line: string): void {
    const said = /^Info: Child \(\d+\) said (.*)/.exec(line)?.[1];
    if (said !== undefined && !/^Child (starts|dies)$/.test(said)) this.listeners.onSaid?.(said);
    this.#isDying ||= /^Error: Child \(\d+\) (died|Panic at)/.test(line);
    this.#lines.push(line);
    if (!this.#isDying && this.#lines.length > KEPT_LINES) this.#lines.shift();
    if (!line.endsWith("Child cleanup complete")) return;
    if (this.#isDying) this.#explain(this.#lines.join("\n"));
    this.#lines = [];
    this.#isDying = false;
  }

  #explain(output: string): void {
    // varnishd's own copies come first: the project may have been built again since.
    const places = ["work/vmod_cache", "vmods"].map((name) => path.join(this.scratch, name));
    // A varnishd that is being stopped takes these files with it.
    const explained = explainDeath(output, this.scratch, places).catch(() => undefined);
    // The manager answers once it has started a new process. Until then, requests are refused.
    const restarted = this.daemon.send("status").catch(() => undefined);
    this.#lastCrash = restarted.then(() => explained);
    void this.#lastCrash.then((crash) => crash && this.listeners.onCrash?.(crash));
    this.#deaths++;
    this.#events.emit("death");
  }
}
