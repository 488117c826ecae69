/** A module's body filter as a stream. */
import { Transform, type TransformCallback } from "node:stream";
import type { NativeModule } from "./addon.ts";
import { Message, MESSAGES, type HeaderValues } from "./message.ts";

export interface FilterOptions {
  /** The response's. With `Content-Length`, the filter knows the body's length. */
  headers?: HeaderValues;
  /** The request's headers. */
  request?: HeaderValues;
  /** 200 by default. */
  status?: number;
  /** As in `resp.filters`, the default, or as in `beresp.filters`. */
  side?: "delivery" | "fetch";
}

/** If the filter fails, at its start or later, the stream fails with a `VclError`. */
export interface FilterStream extends Transform {
  /** The response's headers after the filter's start. */
  readonly headers: Headers;
}

const WORKSPACE = 64 * 1024;

export function openFilter(
  native: NativeModule,
  name: string,
  options: FilterOptions = {},
): FilterStream {
  const [requestName, responseName] =
    options.side === "fetch" ? (["bereq", "beresp"] as const) : (["req", "resp"] as const);
  const task = native.begin(WORKSPACE);
  const response = new Message(native, task, responseName, options.headers);
  new Message(native, task, requestName, options.request);

  let runs = false;
  const feed = (bytes: Buffer | undefined, done: TransformCallback): void => {
    let output: Buffer | undefined;
    try {
      output = runs ? native.feedFilter(task, bytes) : bytes;
    } catch (error) {
      done(error as Error);
      return;
    }
    done(null, output?.length ? output : undefined);
  };
  const stream = new Transform({
    transform: (bytes: Buffer, _, done) => feed(bytes, done),
    flush: (done) => feed(undefined, done),
    destroy(error, done) {
      try {
        native.end(task);
      } catch {
        // The module was disposed of, and the task with it.
      }
      done(error);
    },
  });

  let failure: Error | undefined;
  try {
    const length = Number(response.get("Content-Length") ?? -1);
    runs = native.startFilter(task, name, MESSAGES[responseName], options.status ?? 200, length);
  } catch (error) {
    failure = error as Error;
  }
  const headers = new Headers(response.entries());
  return Object.assign(failure ? stream.destroy(failure) : stream, { headers });
}
