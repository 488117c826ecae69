/** The headers of one message, with the methods of the web's `Headers`. */
import { native } from "./host.ts";
import type { HeaderMap } from "./vmod.ts";

type Write = (ctx: object, message: string, name: string, value: string) => void;

const get = native<(ctx: object, message: string, name: string) => string | null>("header.get");
const list = native<(ctx: object, message: string) => string>("header.list");
const set = native<Write>("header.set");
const append = native<Write>("header.append");
const remove = native<(ctx: object, message: string, name: string) => void>("header.delete");

/** The web turns any value into a string. For these two that is a mistake, and C++ refuses them. */
function asValue(value: unknown): string {
  const isNumeric = typeof value === "number" || typeof value === "bigint";
  return isNumeric || typeof value === "boolean" ? String(value) : (value as string);
}

export class MessageHeaders implements HeaderMap {
  readonly #ctx: object;
  readonly #message: string;

  constructor(ctx: object, message: string) {
    this.#ctx = ctx;
    this.#message = message;
  }

  get(name: string): string | null {
    return get(this.#ctx, this.#message, name);
  }

  has(name: string): boolean {
    return this.get(name) !== null;
  }

  set(name: string, value: string): void {
    set(this.#ctx, this.#message, name, asValue(value));
  }

  append(name: string, value: string): void {
    append(this.#ctx, this.#message, name, asValue(value));
  }

  delete(name: string): void {
    remove(this.#ctx, this.#message, name);
  }

  getSetCookie(): string[] {
    return this.#valuesByName().get("set-cookie") ?? [];
  }

  entries(): IterableIterator<[string, string]> {
    const sorted = [...this.#valuesByName()].sort(([a], [b]) => (a < b ? -1 : 1));
    const entries = sorted.flatMap(([name, values]): [string, string][] => {
      if (name === "set-cookie") return values.map((value) => [name, value]);
      return [[name, values.join(name === "cookie" ? "; " : ", ")]];
    });
    return entries.values();
  }

  keys(): IterableIterator<string> {
    return Array.from(this, ([name]) => name).values();
  }

  values(): IterableIterator<string> {
    return Array.from(this, ([, value]) => value).values();
  }

  forEach(visit: (value: string, name: string, headers: HeaderMap) => void, self?: unknown): void {
    for (const [name, value] of this) visit.call(self, value, name, this);
  }

  [Symbol.iterator](): IterableIterator<[string, string]> {
    return this.entries();
  }

  #valuesByName(): Map<string, string[]> {
    const fields = list(this.#ctx, this.#message).split("\0");
    const byName = new Map<string, string[]>();
    for (let at = 0; at + 1 < fields.length; at += 2) {
      const name = (fields[at] ?? "").toLowerCase();
      byName.set(name, [...(byName.get(name) ?? []), fields[at + 1] ?? ""]);
    }
    return byName;
  }
}
