import { isIterable, isObject, unicodeOf } from "../values.ts";
import { formatPairs, type Pair, Query } from "./query.ts";

function pairOf(entry: unknown): Pair {
  const items = isIterable(entry) ? [...entry] : [];
  if (items.length !== 2) {
    throw new TypeError("each entry for URLSearchParams must be a pair of a name and a value");
  }
  return [unicodeOf(items[0]), unicodeOf(items[1])];
}

function queryOf(init: unknown): Query {
  if (!isObject(init)) {
    const text = unicodeOf(init);
    return new Query(text[0] === "?" ? text.slice(1) : text);
  }
  const query = new Query(null);
  query.pairs = Array.from(isIterable(init) ? init : Object.entries(init), pairOf);
  return query;
}

function byName(left: Pair, right: Pair): number {
  if (left[0] === right[0]) return 0;
  return left[0] < right[0] ? -1 : 1;
}

/** Without a value, each pair with that name matches. */
function matching(name: unknown, value?: unknown): (pair: Pair) => boolean {
  const wantedName = unicodeOf(name);
  if (value === undefined) return (pair) => pair[0] === wantedName;
  const wantedValue = unicodeOf(value);
  return (pair) => pair[0] === wantedName && pair[1] === wantedValue;
}

export class URLSearchParams {
  readonly #query: Query;

  constructor(init: unknown = "") {
    this.#query = init instanceof Query ? init : queryOf(init);
  }

  get size(): number {
    return this.#query.pairs.length;
  }

  get(name: unknown): string | null {
    return this.#query.pairs.find(matching(name))?.[1] ?? null;
  }

  getAll(name: unknown): string[] {
    return this.#query.pairs.filter(matching(name)).map((pair) => pair[1]);
  }

  has(name: unknown, value?: unknown): boolean {
    return this.#query.pairs.some(matching(name, value));
  }

  append(name: unknown, value: unknown): void {
    const { pairs } = this.#query;
    pairs.push([unicodeOf(name), unicodeOf(value)]);
    this.#query.pairs = pairs;
  }

  set(name: unknown, value: unknown): void {
    const added: Pair = [unicodeOf(name), unicodeOf(value)];
    const first = this.#query.pairs.findIndex(matching(added[0]));
    const others = this.#query.pairs.filter((pair) => pair[0] !== added[0]);
    others.splice(first < 0 ? others.length : first, 0, added);
    this.#query.pairs = others;
  }

  delete(name: unknown, value?: unknown): void {
    const matches = matching(name, value);
    this.#query.pairs = this.#query.pairs.filter((pair) => !matches(pair));
  }

  sort(): void {
    this.#query.pairs = this.#query.pairs.sort(byName);
  }

  /** As on the web, a loop sees the changes that it makes. */
  *entries(): Generator<[string, string], void> {
    for (let at = 0; ; at++) {
      const pair = this.#query.pairs[at];
      if (!pair) return;
      yield [pair[0], pair[1]];
    }
  }

  *keys(): Generator<string, void> {
    for (const pair of this.entries()) yield pair[0];
  }

  *values(): Generator<string, void> {
    for (const pair of this.entries()) yield pair[1];
  }

  forEach(visit: (value: string, name: string, params: this) => void, self?: unknown): void {
    for (const pair of this.entries()) visit.call(self, pair[1], pair[0], this);
  }

  toString(): string {
    return formatPairs(this.#query.pairs);
  }

  [Symbol.iterator](): Generator<[string, string], void> {
    return this.entries();
  }

  get [Symbol.toStringTag](): string {
    return "URLSearchParams";
  }
}
