/** What `Request` and `Response` share: headers, and a body that can be read once. */
import { ReadableStream } from "web-streams-polyfill";
import { randomUUID } from "../crypto/random.ts";
import { decodeUtf8 } from "../text-coding.ts";
import { URLSearchParams } from "../url/search-params.ts";
import { bytesOf, isBytes, unicodeOf } from "../values.ts";
import { Blob, bytesOfBlob } from "./blob.ts";
import { Content } from "./content.ts";
import { FormData } from "./form-data.ts";
import { setDefaultType, type Headers } from "./headers.ts";
import { readMultipart, writeMultipart } from "./multipart.ts";

export interface MessageParts {
  /** A function makes them at their first use. */
  headers: Headers | (() => Headers);
  content: Content | null;
}

/** It also gives the headers the type that fits the body, unless they have one. */
export function contentFor(body: unknown, headers: Headers): Content {
  if (typeof body === "object") {
    if (body instanceof ReadableStream) return new Content(body).requireUnused();
    if (isBytes(body)) return new Content(new Uint8Array(bytesOf(body, "the body")));
    if (body instanceof Blob) {
      if (body.type) setDefaultType(headers, body.type);
      return new Content(bytesOfBlob(body));
    }
    if (body instanceof FormData) {
      const boundary = `vmodkit-${randomUUID()}`;
      setDefaultType(headers, `multipart/form-data; boundary=${boundary}`);
      return new Content(writeMultipart(body, boundary));
    }
    if (body instanceof URLSearchParams)
      setDefaultType(headers, "application/x-www-form-urlencoded;charset=UTF-8");
  }
  setDefaultType(headers, "text/plain;charset=UTF-8");
  return new Content(unicodeOf(body));
}

export let contentOf: (message: Body) => Content | null;

export class Body {
  readonly #parts: MessageParts;

  constructor(parts: MessageParts) {
    this.#parts = parts;
  }

  static {
    contentOf = (message) => message.#parts.content;
  }

  get headers(): Headers {
    const parts = this.#parts;
    return typeof parts.headers === "function" ? (parts.headers = parts.headers()) : parts.headers;
  }

  get body(): unknown {
    return this.#parts.content?.stream() ?? null;
  }

  get bodyUsed(): boolean {
    return this.#parts.content?.isUsed ?? false;
  }

  async text(): Promise<string> {
    return this.#parts.content?.text() ?? "";
  }

  async json(): Promise<unknown> {
    return JSON.parse(await this.text());
  }

  async bytes(): Promise<Uint8Array> {
    return this.#parts.content?.bytes() ?? new Uint8Array();
  }

  async arrayBuffer(): Promise<ArrayBufferLike> {
    return (await this.bytes()).buffer;
  }

  async blob(): Promise<Blob> {
    const type = this.headers.get("content-type")?.replace(/;\s+/g, ";");
    return new Blob([await this.bytes()], { type });
  }

  async formData(): Promise<FormData> {
    const bytes = await this.bytes();
    const type = this.headers.get("content-type") ?? "";
    if (/^multipart\/form-data\s*(?:;|$)/i.test(type)) return readMultipart(bytes, type);
    if (!/^application\/x-www-form-urlencoded\s*(?:;|$)/i.test(type))
      throw new TypeError("the body's Content-Type is not that of a form");
    const form = new FormData();
    // URLSearchParams drops the first question mark.
    new URLSearchParams(`?${decodeUtf8(bytes, false)}`).forEach((value, name) =>
      form.append(name, value),
    );
    return form;
  }
}
