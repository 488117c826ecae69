import { AbortController, AbortSignal } from "../abort.ts";
import { textOf } from "../values.ts";
import { Body, contentFor, contentOf, type MessageParts } from "./body.ts";
import type { Content } from "./content.ts";
import { copyOf, Headers, receivedHeaders, TOKEN } from "./headers.ts";
import { hrefOf } from "./urls.ts";

/** Only `redirect` and `integrity` matter outside a browser. The first value is the usual one. */
const SETTINGS = {
  cache: ["default", "no-store", "reload", "no-cache", "force-cache", "only-if-cached"],
  credentials: ["same-origin", "omit", "include"],
  mode: ["cors", "no-cors", "same-origin"],
  redirect: ["follow", "error", "manual"],
};

type Setting = keyof typeof SETTINGS;

interface Parts extends MessageParts, Partial<Record<Setting, string>> {
  method: string;
  url: string;
  integrity?: string;
  keepalive?: boolean;
  signal?: AbortSignal;
}

type Init = Partial<Record<keyof Parts | "body", unknown>>;

/** As the first argument of the constructor, it says that the second has the finished parts. */
const FINISHED = Symbol();

function urlOf(input: unknown): string {
  const url = hrefOf(textOf(input));
  // These messages go to the log, so they leave the URL out.
  if (url === undefined) throw new TypeError("a request needs a whole, valid URL");
  if (/^[^/]*\/\/[^/]*@/.test(url))
    throw new TypeError("a request's URL cannot hold a user name; use the header Authorization");
  return url;
}

function methodOf(given: unknown): string {
  const method = textOf(given);
  if (!TOKEN.test(method) || /^(?:connect|trace|track)$/i.test(method))
    throw new TypeError("a request cannot have that method");
  return /^(?:delete|get|head|options|post|put)$/i.test(method) ? method.toUpperCase() : method;
}

function applySettings(parts: Parts, init: Init): void {
  for (const [name, choices] of Object.entries(SETTINGS) as [Setting, string[]][]) {
    if (init[name] === undefined) continue;
    parts[name] = textOf(init[name]);
    if (!choices.includes(parts[name]))
      throw new TypeError(`${name} must be one of ${choices.join(", ")}`);
  }
  if (init.method !== undefined) parts.method = methodOf(init.method);
  if (init.integrity !== undefined) parts.integrity = textOf(init.integrity);
  if (init.keepalive !== undefined) parts.keepalive = Boolean(init.keepalive);
  if (init.signal === undefined) return;
  if (init.signal !== null && !(init.signal instanceof AbortSignal))
    throw new TypeError("signal must be an AbortSignal");
  parts.signal = init.signal ?? undefined;
}

export class Request extends Body {
  readonly #parts: Parts;

  constructor(input: unknown, init?: Init | null) {
    const parts = input === FINISHED ? (init as Parts) : Request.#partsOf(input, init ?? {});
    super(parts);
    this.#parts = parts;
  }

  static #partsOf(input: unknown, init: Init): Parts {
    const other = input instanceof Request ? input : undefined;
    const headers = new Headers(init.headers === undefined ? other?.headers : init.headers);
    const start = other ? other.#parts : { method: "GET", url: urlOf(input), content: null };
    const parts: Parts = { ...start, headers };
    applySettings(parts, init);
    const { body } = init;
    const hasOwnBody = body !== undefined && body !== null;
    if ((hasOwnBody || parts.content) && (parts.method === "GET" || parts.method === "HEAD"))
      throw new TypeError(`a ${parts.method} request cannot have a body`);
    parts.content = hasOwnBody ? contentFor(body, headers) : (parts.content?.moved() ?? null);
    return parts;
  }

  get method(): string {
    return this.#parts.method;
  }

  get url(): string {
    return this.#parts.url;
  }

  get signal(): AbortSignal {
    return (this.#parts.signal ??= new AbortController().signal);
  }

  get integrity(): string {
    return this.#parts.integrity ?? "";
  }

  get keepalive(): boolean {
    return this.#parts.keepalive ?? false;
  }

  declare readonly redirect: string;

  static {
    const fixed = { destination: "", duplex: "half", referrer: "about:client", referrerPolicy: "" };
    for (const [name, value] of Object.entries(fixed))
      Object.defineProperty(this.prototype, name, { get: () => value, configurable: true });
    for (const [name, [usual]] of Object.entries(SETTINGS) as [Setting, string[]][]) {
      Object.defineProperty(this.prototype, name, {
        get(this: Request) {
          return this.#parts[name] ?? usual;
        },
        configurable: true,
      });
    }
  }

  clone(): Request {
    const content = contentOf(this)?.clone() ?? null;
    return finished({ ...this.#parts, headers: copyOf(this.headers), content });
  }

  get [Symbol.toStringTag](): string {
    return "Request";
  }
}

function finished(parts: Parts): Request {
  return new Request(FINISHED, parts);
}

interface Received {
  method: string;
  url: string;
  content: Content | null;
  fields: () => string[];
}

/** If a handler passes it on, a redirect is for the client: its target must not be cached here. */
export function receivedRequest({ method, url, content, fields }: Received): Request {
  const headers = (): Headers => receivedHeaders(fields());
  return finished({ method, url, content, headers, redirect: "manual" });
}
