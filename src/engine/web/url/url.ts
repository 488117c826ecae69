import { textOf } from "../values.ts";
import type { Address, AddressPart, Parts } from "./address.ts";
import { changeAny, parseAny } from "./any-address.ts";
import { escapeFragment, escapeQuery } from "./escapes.ts";
import { changePlain, parsePlain, PlainAddress } from "./plain-address.ts";
import { Query } from "./query.ts";
import { URLSearchParams } from "./search-params.ts";

/** Without the spaces and controls at both ends. */
function trimmed(text: string): string {
  let start = 0;
  let end = text.length;
  while (start < end && text.charCodeAt(start) <= 0x20) start++;
  while (start < end && text.charCodeAt(end - 1) <= 0x20) end--;
  return text.slice(start, end);
}

function parseSlowly(input: string, base?: Parts): Parts | undefined {
  const text = trimmed(input);
  const hash = text.indexOf("#");
  const beforeHash = hash < 0 ? text : text.slice(0, hash);
  const mark = beforeHash.indexOf("?");
  const start = mark < 0 ? beforeHash : beforeHash.slice(0, mark);

  const resolved = parseAny(start, text.charAt(start.length), base?.address);
  if (!resolved) return undefined;
  const { address } = resolved;
  let query = base && resolved.keepsQuery ? base.query : null;
  if (mark >= 0) query = escapeQuery(beforeHash.slice(mark + 1), address.protocol);
  return { address, query, fragment: hash < 0 ? null : escapeFragment(text.slice(hash + 1)) };
}

function parse(input: unknown, base?: unknown): Parts | undefined {
  const text = textOf(input);
  const baseText = base === undefined ? undefined : textOf(base);
  const plain = parsePlain(text, baseText);
  if (plain || baseText === undefined) return plain ?? parseSlowly(text);
  const baseParts = parse(baseText);
  return baseParts && parseSlowly(text, baseParts);
}

/** The message goes to the log, so it leaves out the URL, which may hold a password or a token. */
function invalid(input: unknown, base: unknown): TypeError {
  let message = "Invalid URL";
  if (base !== undefined && !parse(base)) message = "Invalid base URL";
  if (base === undefined && textOf(input)[0] === "/") {
    message += ': a path needs a base, as in new URL(path, "http://localhost")';
  }
  return Object.assign(new TypeError(message), { code: "ERR_INVALID_URL" });
}

export class URL {
  #address: Address;
  readonly #query: Query;
  #fragment: string | null;
  #searchParams: URLSearchParams | undefined;

  constructor(input: unknown, base?: unknown) {
    const parts = parse(input, base);
    if (!parts) throw invalid(input, base);
    this.#address = parts.address;
    this.#query = new Query(parts.query);
    this.#fragment = parts.fragment;
  }

  static canParse(input: unknown, base?: unknown): boolean {
    return parse(input, base) !== undefined;
  }

  static parse(input: unknown, base?: unknown): URL | null {
    return URL.canParse(input, base) ? new URL(input, base) : null;
  }

  #change(part: AddressPart, value: unknown): void {
    const address = this.#address;
    const text = textOf(value);
    const plain = address instanceof PlainAddress ? changePlain(address, part, text) : undefined;
    this.#address = plain ?? changeAny(address, part, text);
  }

  get href(): string {
    const query = this.#query.text;
    const search = query === null ? "" : `?${query}`;
    return this.#address.href + search + (this.#fragment === null ? "" : `#${this.#fragment}`);
  }

  set href(value: unknown) {
    const parts = parse(value);
    if (!parts) throw invalid(value, undefined);
    this.#address = parts.address;
    this.#query.replace(parts.query);
    this.#fragment = parts.fragment;
  }

  get origin(): string {
    return this.#address.origin;
  }

  get protocol(): string {
    return this.#address.protocol;
  }

  set protocol(value: unknown) {
    this.#change("protocol", value);
  }

  get username(): string {
    return this.#address.username;
  }

  set username(value: unknown) {
    this.#change("username", value);
  }

  get password(): string {
    return this.#address.password;
  }

  set password(value: unknown) {
    this.#change("password", value);
  }

  get host(): string {
    return this.#address.host;
  }

  set host(value: unknown) {
    this.#change("host", value);
  }

  get hostname(): string {
    return this.#address.hostname;
  }

  set hostname(value: unknown) {
    this.#change("hostname", value);
  }

  get port(): string {
    return this.#address.port;
  }

  set port(value: unknown) {
    this.#change("port", value);
  }

  get pathname(): string {
    return this.#address.pathname;
  }

  set pathname(value: unknown) {
    this.#change("pathname", value);
  }

  get search(): string {
    const query = this.#query.text;
    return query ? `?${query}` : "";
  }

  set search(value: unknown) {
    const text = textOf(value);
    const query = text[0] === "?" ? text.slice(1) : text;
    this.#query.replace(text === "" ? null : escapeQuery(query, this.#address.protocol));
  }

  get searchParams(): URLSearchParams {
    return (this.#searchParams ??= new URLSearchParams(this.#query));
  }

  get hash(): string {
    return this.#fragment ? `#${this.#fragment}` : "";
  }

  set hash(value: unknown) {
    const text = textOf(value);
    this.#fragment = text === "" ? null : escapeFragment(text[0] === "#" ? text.slice(1) : text);
  }

  toString(): string {
    return this.href;
  }

  toJSON(): string {
    return this.href;
  }

  get [Symbol.toStringTag](): string {
    return "URL";
  }
}
