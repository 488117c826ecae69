import { textOf } from "../values.ts";
import { Body, contentFor, contentOf, type MessageParts } from "./body.ts";
import type { Content } from "./content.ts";
import { copyOf, freeze, Headers, receivedHeaders, setDefaultType } from "./headers.ts";
import { hrefOf } from "./urls.ts";

interface Parts extends MessageParts {
  status: number;
  statusText?: string;
  type?: string;
  url?: string;
  redirected?: boolean;
}

type Init = Partial<Record<"status" | "statusText" | "headers", unknown>>;

/** As the first argument of the constructor, it says that the second has the finished parts. */
const FINISHED = Symbol();

export const REDIRECTS = [301, 302, 303, 307, 308];

export function hasNoBody(status: number): boolean {
  return status === 204 || status === 205 || status === 304;
}

function partsOf(body: unknown, init: Init | null | undefined, type?: string): Parts {
  const status = init?.status === undefined ? 200 : Math.trunc(Number(init.status));
  if (!(status >= 200 && status <= 599)) throw new RangeError("the status must be from 200 to 599");
  const statusText = init?.statusText === undefined ? "" : textOf(init.statusText);
  if (statusText && !/^[\t -~\x80-\xff]*$/.test(statusText))
    throw new TypeError("statusText holds a character that HTTP forbids");
  const headers = new Headers(init?.headers);
  if (body === undefined || body === null) return { status, statusText, headers, content: null };
  if (hasNoBody(status)) throw new TypeError(`a response with the status ${status} has no body`);
  if (type) setDefaultType(headers, type);
  return { status, statusText, headers, content: contentFor(body, headers) };
}

export class Response extends Body {
  readonly #parts: Parts;

  constructor(body?: unknown, init?: Init | null) {
    const parts = body === FINISHED ? (init as Parts) : partsOf(body, init);
    super(parts);
    this.#parts = parts;
  }

  static json(data: unknown, init?: Init | null): Response {
    const text = JSON.stringify(data) as string | undefined;
    if (text === undefined) throw new TypeError("the value cannot be written as JSON");
    return finished(partsOf(text, init, "application/json"));
  }

  static redirect(url: unknown, given: unknown = 302): Response {
    const location = hrefOf(textOf(url));
    if (location === undefined) throw new TypeError("a redirect needs a whole, valid URL");
    const status = Number(given);
    if (!REDIRECTS.includes(status)) throw new RangeError(`${status} is not a status of redirects`);
    return finished({ status, headers: freeze(new Headers({ location })), content: null });
  }

  static error(): Response {
    return finished({ status: 0, type: "error", headers: freeze(new Headers()), content: null });
  }

  get status(): number {
    return this.#parts.status;
  }

  get ok(): boolean {
    return this.status >= 200 && this.status < 300;
  }

  get statusText(): string {
    return this.#parts.statusText ?? "";
  }

  get type(): string {
    return this.#parts.type ?? "default";
  }

  get url(): string {
    return this.#parts.url ?? "";
  }

  get redirected(): boolean {
    return this.#parts.redirected ?? false;
  }

  clone(): Response {
    const content = contentOf(this)?.clone() ?? null;
    return finished({ ...this.#parts, headers: copyOf(this.headers), content });
  }

  get [Symbol.toStringTag](): string {
    return "Response";
  }
}

function finished(parts: Parts): Response {
  return new Response(FINISHED, parts);
}

interface Received extends Omit<Parts, "headers"> {
  fields: () => string[];
  content: Content | null;
}

export function receivedResponse({ fields, ...parts }: Received): Response {
  return finished({ ...parts, headers: () => freeze(receivedHeaders(fields())) });
}
