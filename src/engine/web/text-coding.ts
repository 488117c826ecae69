import { native } from "../host.ts";
import { bytesOf, joined, textOf } from "./values.ts";

export const encodeUtf8 = /* @__PURE__ */ native<(text: string) => Uint8Array>("web.encodeUtf8");
export const decodeUtf8 =
  /* @__PURE__ */ native<(bytes: Uint8Array, isFatal: boolean) => string>("web.decodeUtf8");
/** How many bytes at the end begin a character that more bytes could finish. */
const unfinishedUtf8 = /* @__PURE__ */ native<(bytes: Uint8Array) => number>("web.unfinishedUtf8");

const UTF8_LABEL =
  /^[\t\n\f\r ]*(utf-?8|unicode-1-1-utf-8|unicode11utf8|(x-)?unicode20utf8)[\t\n\f\r ]*$/i;

export class TextEncoder {
  get encoding(): string {
    return "utf-8";
  }

  encode(text: unknown = ""): Uint8Array {
    return encodeUtf8(textOf(text));
  }

  encodeInto(text: unknown, destination: unknown): { read: number; written: number } {
    if (!(destination instanceof Uint8Array)) {
      throw new TypeError("the destination of encodeInto must be a Uint8Array");
    }
    const room = destination.length;
    const start = encodeUtf8(textOf(text).slice(0, room)).subarray(0, room);
    const whole = start.subarray(0, start.length - unfinishedUtf8(start));
    destination.set(whole);
    return { read: decodeUtf8(whole, false).length, written: whole.length };
  }

  get [Symbol.toStringTag](): string {
    return "TextEncoder";
  }
}

export class TextDecoder {
  readonly #isFatal: boolean;
  readonly #keepsBom: boolean;
  /** The start of a character, from the last piece of a stream. */
  #unfinished: Uint8Array | undefined;
  #isAtStart = true;

  constructor(label: unknown = "utf-8", options?: { fatal?: unknown; ignoreBOM?: unknown } | null) {
    if (label !== "utf-8" && !UTF8_LABEL.test(textOf(label))) {
      throw new RangeError(`TextDecoder supports only UTF-8, not "${textOf(label)}"`);
    }
    this.#isFatal = Boolean(options?.fatal);
    this.#keepsBom = Boolean(options?.ignoreBOM);
  }

  get encoding(): string {
    return "utf-8";
  }

  get fatal(): boolean {
    return this.#isFatal;
  }

  get ignoreBOM(): boolean {
    return this.#keepsBom;
  }

  decode(data: unknown = new Uint8Array(), options?: { stream?: unknown } | null): string {
    let bytes = bytesOf(data, "the data to decode");
    if (this.#unfinished) bytes = joined(this.#unfinished, bytes);
    const isAtStart = this.#isAtStart;
    // An error must leave nothing behind for the next use of the decoder.
    this.#unfinished = undefined;
    this.#isAtStart = true;

    let text: string;
    if (options?.stream) {
      const end = bytes.length - unfinishedUtf8(bytes);
      text = decodeUtf8(bytes.subarray(0, end), this.#isFatal);
      if (end < bytes.length) this.#unfinished = new Uint8Array(bytes.subarray(end));
      this.#isAtStart = isAtStart && text === "";
    } else {
      text = decodeUtf8(bytes, this.#isFatal);
    }
    return isAtStart && !this.#keepsBom && text[0] === "\ufeff" ? text.slice(1) : text;
  }

  get [Symbol.toStringTag](): string {
    return "TextDecoder";
  }
}
