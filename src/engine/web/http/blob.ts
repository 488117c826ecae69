import { encodeUtf8 } from "../text-coding.ts";
import { allJoined, bytesOf, isBytes, isIterable, textOf, unicodeOf } from "../values.ts";
import { streamOf, textIn } from "./content.ts";

interface Options {
  type?: unknown;
  lastModified?: unknown;
}

function typeOf(given: unknown = ""): string {
  const type = textOf(given);
  return /^[ -~]*$/.test(type) ? type.toLowerCase() : "";
}

/** They are not a copy, and must not be changed. */
export let bytesOfBlob: (blob: Blob) => Uint8Array;

export class Blob {
  readonly #bytes: Uint8Array;
  readonly #type: string;

  constructor(parts: unknown = [], options?: Options | null) {
    if (!isIterable(parts)) throw new TypeError("the parts of a Blob must be an array");
    const pieces = Array.from(parts, (part) => {
      if (part instanceof Blob) return part.#bytes;
      return isBytes(part) ? bytesOf(part, "a part") : encodeUtf8(textOf(part));
    });
    this.#bytes = allJoined(pieces);
    this.#type = typeOf(options?.type);
  }

  static {
    bytesOfBlob = (blob) => blob.#bytes;
  }

  get size(): number {
    return this.#bytes.length;
  }

  get type(): string {
    return this.#type;
  }

  slice(start?: number, end?: number, type?: unknown): Blob {
    return new Blob([this.#bytes.subarray(start, end)], { type });
  }

  text(): Promise<string> {
    return Promise.resolve(textIn(this.#bytes));
  }

  bytes(): Promise<Uint8Array> {
    return Promise.resolve(this.#bytes.slice());
  }

  arrayBuffer(): Promise<ArrayBufferLike> {
    return Promise.resolve(this.#bytes.slice().buffer);
  }

  stream(): unknown {
    return streamOf(this.#bytes);
  }

  get [Symbol.toStringTag](): string {
    return "Blob";
  }
}

export class File extends Blob {
  readonly #name: string;
  readonly #lastModified: number;

  constructor(parts: unknown, name: unknown, options?: Options | null) {
    if (name === undefined) throw new TypeError("a File needs its parts and its name");
    super(parts, options);
    this.#name = unicodeOf(name);
    this.#lastModified = Number(options?.lastModified ?? Date.now()) || 0;
  }

  get name(): string {
    return this.#name;
  }

  get lastModified(): number {
    return this.#lastModified;
  }

  override get [Symbol.toStringTag](): string {
    return "File";
  }
}
