import { isIterable, isObject, textOf, unicodeOf } from "../values.ts";
import { Query } from "./query.ts";

function queryOf(init: unknown): Query {
  if (!isObject(init)) {
    const text = textOf(init);
    return new Query(text[0] === "?" ? text.slice(1) : text);
  }
  const query = new Query(null);
  // Two keys of an object can become one name, when their lone surrogates are replaced.
  const entries = isIterable(init)
    ? init
    : new Map(Object.entries(init).map(([name, value]) => [unicodeOf(name), value]));
  for (const entry of entries) {
    const items = isIterable(entry) ? [...entry] : [];
    if (items.length !== 2)
      throw new TypeError("each entry for URLSearchParams must be a pair of a name and a value");
    query.append(unicodeOf(items[0]), unicodeOf(items[1]));
  }
  return query;
}

/** As on the web, it sees the changes that a loop makes, and it can go on after `break`. */
class PairIterator {
  readonly #query: Query;
  /** 0 for the names, 1 for the values, and undefined for both. */
  readonly #field: 0 | 1 | undefined;
  #at = 0;

  constructor(query: Query, field?: 0 | 1) {
    this.#query = query;
    this.#field = field;
  }

  next(): IteratorResult<unknown, undefined> {
    const fields = this.#query.fields();
    const at = this.#at;
    if (at >= fields.length) return { value: undefined, done: true };
    this.#at = at + 2;
    const field = this.#field;
    return {
      value: field === undefined ? [fields[at], fields[at + 1]] : fields[at + field],
      done: false,
    };
  }

  get [Symbol.toStringTag](): string {
    return "URLSearchParams Iterator";
  }
}

/** Gives it `Symbol.iterator`, and the helpers such as `toArray`. */
function asIterator<Class extends { prototype: object }>(made: Class): Class {
  const iterators: unknown = Object.getPrototypeOf(Object.getPrototypeOf([].values()));
  Object.setPrototypeOf(made.prototype, iterators as object);
  return made;
}

const Pairs = /* @__PURE__ */ asIterator(PairIterator);

export class URLSearchParams {
  readonly #query: Query;

  constructor(init: unknown = "") {
    this.#query = init instanceof Query ? init : queryOf(init);
  }

  get size(): number {
    return this.#query.fields().length / 2;
  }

  get(name: unknown): string | null {
    return this.#query.get(textOf(name));
  }

  getAll(name: unknown): string[] {
    const wanted = unicodeOf(name);
    return this.#query
      .fields()
      .filter((_, at, fields) => at % 2 === 1 && fields[at - 1] === wanted);
  }

  has(name: unknown, value?: unknown): boolean {
    if (value === undefined) return this.#query.get(textOf(name)) !== null;
    return this.getAll(name).includes(unicodeOf(value));
  }

  append(name: unknown, value: unknown): void {
    this.#query.append(unicodeOf(name), unicodeOf(value));
  }

  set(name: unknown, value: unknown): void {
    this.#query.set(textOf(name), textOf(value));
  }

  delete(name: unknown, value?: unknown): void {
    this.#query.delete(textOf(name), value === undefined ? undefined : textOf(value));
  }

  sort(): void {
    this.#query.sort();
  }

  entries(): PairIterator {
    return new Pairs(this.#query);
  }

  keys(): PairIterator {
    return new Pairs(this.#query, 0);
  }

  values(): PairIterator {
    return new Pairs(this.#query, 1);
  }

  forEach(visit: (value: unknown, name: unknown, params: this) => void, self?: unknown): void {
    for (let at = 0, fields; at < (fields = this.#query.fields()).length; at += 2)
      visit.call(self, fields[at + 1], fields[at], this);
  }

  toString(): string {
    return this.#query.encoded();
  }

  [Symbol.iterator](): PairIterator {
    return this.entries();
  }

  get [Symbol.toStringTag](): string {
    return "URLSearchParams";
  }
}
