/** The bytes of a body, in whatever form they came. A stream is made only if somebody asks for it. */
import { ReadableStream } from "web-streams-polyfill";
import { decodeUtf8, encodeUtf8 } from "../text-coding.ts";
import { allJoined } from "../values.ts";

/** A body that is still outside the engine. */
interface Outside {
  text(): string;
  bytes(): Uint8Array;
}

/** A string is well formed, and nobody changes the bytes. */
type Whole = string | Uint8Array | Outside;

/** What each stream that was made here will give. */
const wholes = new WeakMap<ReadableStream, Whole>();

export function textIn(bytes: Uint8Array): string {
  return withoutMark(decodeUtf8(bytes, false));
}

function withoutMark(text: string): string {
  return text[0] === "\ufeff" ? text.slice(1) : text;
}

/** A copy, which the caller may change. */
function bytesIn(whole: Whole): Uint8Array {
  if (typeof whole === "string") return encodeUtf8(whole);
  return whole instanceof Uint8Array ? whole.slice() : whole.bytes();
}

export function streamOf(whole: Whole): ReadableStream<Uint8Array> {
  const stream = new ReadableStream({
    type: "bytes",
    pull(controller) {
      const bytes = bytesIn(whole);
      if (bytes.length > 0) controller.enqueue(bytes);
      controller.close();
      controller.byobRequest?.respond(0);
    },
  });
  wholes.set(stream, whole);
  return stream as ReadableStream<Uint8Array>;
}

async function readAll(stream: ReadableStream<unknown>): Promise<Uint8Array> {
  const reader = stream.getReader();
  const pieces: Uint8Array[] = [];
  for (let piece; !(piece = await reader.read()).done;) {
    if (!(piece.value instanceof Uint8Array))
      throw new TypeError("each chunk of a body must be a Uint8Array");
    pieces.push(piece.value.slice());
  }
  return allJoined(pieces);
}

export class Content {
  // Real fields would be made twice, which is slow in QuickJS.
  declare private source: Whole | ReadableStream<unknown>;
  declare private isTaken: boolean;

  constructor(source: Whole | ReadableStream<unknown>) {
    this.source = source;
    this.isTaken = false;
  }

  get isUsed(): boolean {
    // The standard gives a stream no public way to tell this.
    return this.isTaken || (this.source as { _disturbed?: boolean })._disturbed === true;
  }

  requireUnused(): this {
    if (this.isUsed || (this.source instanceof ReadableStream && this.source.locked))
      throw new TypeError("the body has already been read; clone() it to read it twice");
    return this;
  }

  private take(): Whole | ReadableStream<unknown> {
    this.requireUnused().isTaken = true;
    return this.source;
  }

  stream(): ReadableStream<unknown> {
    if (this.source instanceof ReadableStream) return this.source;
    const stream = (this.source = streamOf(this.isTaken ? "" : this.source));
    if (this.isTaken) void stream.getReader().read();
    return stream;
  }

  text(): string | Promise<string> {
    const source = this.take();
    if (typeof source === "string") return withoutMark(source);
    if (source instanceof ReadableStream) return readAll(source).then(textIn);
    return source instanceof Uint8Array ? textIn(source) : source.text();
  }

  bytes(): Uint8Array | Promise<Uint8Array> {
    const source = this.take();
    return source instanceof ReadableStream ? readAll(source) : bytesIn(source);
  }

  /** Frameworks often pass `response.body` on to a new response. That needs no reading. */
  forSending(): string | Uint8Array | Promise<Uint8Array> {
    const source = this.take();
    if (typeof source === "string") return source;
    const whole = source instanceof ReadableStream ? wholes.get(source) : source;
    if (whole === undefined) return readAll(source as ReadableStream<unknown>);
    return typeof whole === "string" || whole instanceof Uint8Array ? whole : whole.bytes();
  }

  /** For a message that takes the body over. */
  moved(): Content {
    return new Content(this.take());
  }

  clone(): Content {
    const { source } = this.requireUnused();
    if (!(source instanceof ReadableStream)) return new Content(source);
    const [own, other] = source.tee();
    this.source = own;
    return new Content(other);
  }
}
