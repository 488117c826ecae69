import { TransformStream } from "web-streams-polyfill";
import { TextDecoder, TextEncoder } from "./text-coding.ts";
import { bytesOf, textOf } from "./values.ts";

/** An empty result is not passed on. Without a chunk, `convert` gets what is left at the end. */
function converting<Output extends { length: number }>(
  convert: (...chunk: [unknown] | []) => Output,
): TransformStream<unknown, Output> {
  const pass = (output: Output, to: { enqueue(output: Output): void }): void => {
    if (output.length > 0) to.enqueue(output);
  };
  return new TransformStream({
    transform: (chunk, controller) => pass(convert(chunk), controller),
    flush: (controller) => pass(convert(), controller),
  });
}

export class TextEncoderStream {
  readonly encoding = "utf-8";
  readonly readable: unknown;
  readonly writable: unknown;

  constructor() {
    const encoder = new TextEncoder();
    // The first half of a surrogate pair waits for the second.
    let half = "";
    ({ readable: this.readable, writable: this.writable } = converting((...chunk) => {
      const text = half + chunk.map(textOf).join("");
      half = chunk.length > 0 && /[\ud800-\udbff]/.test(text.slice(-1)) ? text.slice(-1) : "";
      return encoder.encode(text.slice(0, text.length - half.length));
    }));
  }
}

export class TextDecoderStream {
  readonly encoding = "utf-8";
  readonly fatal: boolean;
  readonly ignoreBOM: boolean;
  readonly readable: unknown;
  readonly writable: unknown;

  constructor(...options: ConstructorParameters<typeof TextDecoder>) {
    const decoder = new TextDecoder(...options);
    ({ fatal: this.fatal, ignoreBOM: this.ignoreBOM } = decoder);
    ({ readable: this.readable, writable: this.writable } = converting((...chunk) =>
      chunk.length > 0
        ? decoder.decode(bytesOf(chunk[0], "a chunk"), { stream: true })
        : decoder.decode(),
    ));
  }
}
