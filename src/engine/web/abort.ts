import { addTimeout } from "../events.ts";
import { Event, EventTarget } from "./event-target.ts";

const MADE_HERE = Symbol();

let abort: (signal: AbortSignal, reason: unknown) => void;

export class AbortSignal extends EventTarget {
  #isAborted = false;
  #reason: unknown;
  #handler: ((event: Event) => unknown) | null = null;
  /** The signals that `any` has made of this one. */
  readonly #followers: AbortSignal[] = [];

  constructor(key?: symbol) {
    if (key !== MADE_HERE) throw new TypeError("use an AbortController to make an AbortSignal");
    super();
  }

  static {
    abort = (first, reason = new DOMException("This operation was aborted", "AbortError")) => {
      // All of them are aborted before any listener runs.
      const all = new Set(first.#isAborted ? [] : [first]);
      for (const signal of all) {
        signal.#isAborted = true;
        signal.#reason = reason;
        for (const follower of signal.#followers) if (!follower.#isAborted) all.add(follower);
      }
      for (const signal of all) signal.dispatchEvent(new Event("abort"));
    };
  }

  static abort(reason?: unknown): AbortSignal {
    const signal = new AbortSignal(MADE_HERE);
    abort(signal, reason);
    return signal;
  }

  static timeout(milliseconds: unknown): AbortSignal {
    if (typeof milliseconds !== "number" || !(milliseconds >= 0 && milliseconds < Infinity))
      throw new TypeError("AbortSignal.timeout needs a number of milliseconds");
    const signal = new AbortSignal(MADE_HERE);
    addTimeout(
      milliseconds,
      () =>
        abort(signal, new DOMException("The operation was aborted due to timeout", "TimeoutError")),
      true,
    );
    return signal;
  }

  static any(signals: Iterable<AbortSignal>): AbortSignal {
    const sources = [...signals];
    const aborted = sources.filter((source) => source.#isAborted)[0];
    if (aborted) return AbortSignal.abort(aborted.#reason);
    const signal = new AbortSignal(MADE_HERE);
    for (const source of sources) source.#followers.push(signal);
    return signal;
  }

  get aborted(): boolean {
    return this.#isAborted;
  }

  get reason(): unknown {
    return this.#reason;
  }

  get onabort(): ((event: Event) => unknown) | null {
    return this.#handler;
  }

  set onabort(handler: unknown) {
    this.#handler = typeof handler === "function" ? (handler as () => unknown) : null;
    this.addEventListener("abort", this.#callHandler);
  }

  #callHandler(event: Event): unknown {
    return this.#handler?.(event);
  }

  throwIfAborted(): void {
    if (this.#isAborted) throw this.#reason;
  }

  override get [Symbol.toStringTag](): string {
    return "AbortSignal";
  }
}

export class AbortController {
  readonly #signal = new AbortSignal(MADE_HERE);

  get signal(): AbortSignal {
    return this.#signal;
  }

  abort(reason?: unknown): void {
    abort(this.#signal, reason);
  }

  get [Symbol.toStringTag](): string {
    return "AbortController";
  }
}
