/** Events, as far as they work without a tree of targets. */
import { isObject, textOf } from "./values.ts";

type Listener = ((event: Event) => unknown) | { handleEvent(event: Event): unknown };

interface Options {
  capture?: unknown;
  once?: unknown;
  signal?: EventTarget & { aborted: boolean };
}

interface Entry {
  type: string;
  listener: Listener;
  captures: boolean;
  isOnce: boolean;
}

const stopped = new WeakSet<Event>();

export class Event {
  readonly type: string;
  readonly bubbles: boolean;
  readonly cancelable: boolean;
  readonly timeStamp = performance.now();
  defaultPrevented = false;
  target: EventTarget | null = null;
  currentTarget: EventTarget | null = null;

  constructor(type: unknown, init?: { bubbles?: unknown; cancelable?: unknown } | null) {
    this.type = textOf(type);
    this.bubbles = Boolean(init?.bubbles);
    this.cancelable = Boolean(init?.cancelable);
  }

  preventDefault(): void {
    this.defaultPrevented = this.cancelable;
  }

  stopPropagation(): void {
    // There is no other target to go on to.
  }

  stopImmediatePropagation(): void {
    stopped.add(this);
  }

  get [Symbol.toStringTag](): string {
    return "Event";
  }
}

function optionsOf(given: unknown): Options {
  return isObject(given) ? given : { capture: given };
}

export class EventTarget {
  readonly #entries = new Set<Entry>();

  #find(type: unknown, listener: unknown, { capture }: Options): Entry | undefined {
    return [...this.#entries].find(
      (entry) =>
        entry.type === textOf(type) &&
        entry.listener === listener &&
        entry.captures === Boolean(capture),
    );
  }

  addEventListener(type: unknown, listener: Listener | null, given?: unknown): void {
    const options = optionsOf(given);
    const { capture, once, signal } = options;
    if (!listener || signal?.aborted || this.#find(type, listener, options)) return;
    const entry = { type: textOf(type), listener, captures: !!capture, isOnce: !!once };
    this.#entries.add(entry);
    signal?.addEventListener("abort", () => this.#entries.delete(entry));
  }

  removeEventListener(type: unknown, listener: unknown, given?: unknown): void {
    const entry = this.#find(type, listener, optionsOf(given));
    if (entry) this.#entries.delete(entry);
  }

  dispatchEvent(event: Event): boolean {
    if (!(event instanceof Event)) throw new TypeError("dispatchEvent needs an Event");
    event.target = event.currentTarget = this;
    for (const entry of [...this.#entries]) {
      if (entry.type !== event.type || !this.#entries.has(entry) || stopped.has(event)) continue;
      if (entry.isOnce) this.#entries.delete(entry);
      const { listener } = entry;
      // An exception of a listener fails the call, but not the code that sent the event.
      void new Promise((resolve) =>
        resolve(
          typeof listener === "function" ? listener.call(this, event) : listener.handleEvent(event),
        ),
      );
    }
    event.currentTarget = null;
    stopped.delete(event);
    return !event.defaultPrevented;
  }

  get [Symbol.toStringTag](): string {
    return "EventTarget";
  }
}
