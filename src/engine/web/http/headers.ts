import { isIterable, isObject, textOf } from "../values.ts";
import { iteratorOver } from "./pairs.ts";

type Pair = [name: string, value: string];

export const TOKEN = /^[\w!#$%&'*+.^`|~-]+$/;
const PLAIN_VALUE = /^[!-~](?:[ -~]*[!-~])?$/;

function nameOf(given: unknown): string {
  const name = textOf(given);
  if (TOKEN.test(name)) return name.toLowerCase();
  throw new TypeError("that is not a valid name for a header");
}

/** The message leaves the value out, which may be a secret. */
function valueOf(given: unknown, name: string): string {
  const text = textOf(given);
  if (PLAIN_VALUE.test(text)) return text;
  const value = /[^\t\n\r ](?:.*[^\t\n\r ])?/s.exec(text)?.[0] ?? "";
  if (!/[\0\r\n\u0100-\uffff]/.test(value)) return value;
  throw new TypeError(
    `the header ${name} cannot hold NUL, a line end, or a character above U+00FF`,
  );
}

/** `fields` has names in lower case and values, in turn. See native/engine/header_text.hpp. */
export let receivedHeaders: (fields: readonly string[]) => Headers;
export let linesOf: (headers: Headers) => string;
export let freeze: (headers: Headers) => Headers;
export let copyOf: (headers: Headers) => Headers;
export let setDefaultType: (headers: Headers, type: string) => void;

export class Headers {
  readonly #values = new Map<string, string>();
  /** The values of Set-Cookie, which must not be joined on the wire. */
  #cookies: readonly string[] | undefined;
  #sorted: Pair[] | undefined;
  #isFrozen = false;

  constructor(init?: unknown) {
    if (init === undefined) return;
    if (!isObject(init)) throw new TypeError("headers must be an object, or a list of pairs");
    // A subclass may keep its values elsewhere.
    const isPlain = Object.getPrototypeOf(init) === Headers.prototype;
    if (isPlain && #values in init) {
      for (const [name, value] of init.#values) this.#values.set(name, value);
      this.#cookies = init.#cookies;
    } else if (isIterable(init)) {
      for (const entry of init) {
        const items = isIterable(entry) ? [...entry] : [];
        if (items.length !== 2) throw new TypeError("each header must be a name and a value");
        this.append(items[0], items[1]);
      }
    } else {
      for (const name of Object.keys(init)) this.append(name, init[name]);
    }
  }

  static {
    receivedHeaders = (fields) => {
      const headers = new Headers();
      for (let at = 0; at < fields.length; at += 2)
        headers.#add(fields[at] as string, fields[at + 1] as string);
      return headers;
    };
    linesOf = (headers) => {
      let lines = "";
      headers.#values.forEach((value, name) => {
        if (name !== "set-cookie") lines += `${name}:${value}\n`;
      });
      headers.#cookies?.forEach((value) => (lines += `set-cookie:${value}\n`));
      return lines;
    };
    freeze = (headers) => {
      headers.#isFrozen = true;
      return headers;
    };
    copyOf = (headers) => (headers.#isFrozen ? freeze(new Headers(headers)) : new Headers(headers));
    setDefaultType = (headers, type) => {
      if (!headers.#values.has("content-type")) headers.#add("content-type", type);
    };
  }

  #beginChange(): void {
    if (this.#isFrozen) throw new TypeError("these headers cannot be changed; change a copy");
    this.#sorted = undefined;
  }

  #add(name: string, value: string): void {
    const old = this.#values.get(name);
    this.#values.set(
      name,
      old === undefined ? value : old + (name === "cookie" ? "; " : ", ") + value,
    );
    if (name === "set-cookie") this.#cookies = [...(this.#cookies ?? []), value];
  }

  #pairs(): Pair[] {
    return (this.#sorted ??= [...this.#values]
      .sort(([a], [b]) => (a < b ? -1 : 1))
      .flatMap((pair): Pair[] =>
        pair[0] === "set-cookie" ? this.getSetCookie().map((value) => [pair[0], value]) : [pair],
      ));
  }

  append(givenName: unknown, givenValue: unknown): void {
    const name = nameOf(givenName);
    const value = valueOf(givenValue, name);
    this.#beginChange();
    this.#add(name, value);
  }

  set(givenName: unknown, givenValue: unknown): void {
    const name = nameOf(givenName);
    const value = valueOf(givenValue, name);
    this.#beginChange();
    this.#values.set(name, value);
    if (name === "set-cookie") this.#cookies = [value];
  }

  delete(givenName: unknown): void {
    const name = nameOf(givenName);
    this.#beginChange();
    this.#values.delete(name);
    if (name === "set-cookie") this.#cookies = undefined;
  }

  get(name: unknown): string | null {
    return this.#values.get(nameOf(name)) ?? null;
  }

  has(name: unknown): boolean {
    return this.#values.has(nameOf(name));
  }

  getSetCookie(): string[] {
    return [...(this.#cookies ?? [])];
  }

  entries(): IterableIterator<Pair> {
    return iteratorOver(
      () => this.#pairs(),
      (pair): Pair => [...pair],
    );
  }

  keys(): IterableIterator<string> {
    return iteratorOver(
      () => this.#pairs(),
      ([name]) => name,
    );
  }

  values(): IterableIterator<string> {
    return iteratorOver(
      () => this.#pairs(),
      ([, value]) => value,
    );
  }

  forEach(visit: (value: string, name: string, headers: Headers) => void, self?: unknown): void {
    if (typeof visit !== "function") throw new TypeError("forEach needs a function");
    for (const [name, value] of this.entries()) visit.call(self, value, name, this);
  }

  [Symbol.iterator](): IterableIterator<Pair> {
    return this.entries();
  }

  get [Symbol.toStringTag](): string {
    return "Headers";
  }
}
