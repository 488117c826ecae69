/** A module's body filter as a stream. */
import { Transform, type TransformCallback } from "node:stream";
import { WORKSPACE, type NativeModule } from "./addon.ts";
import type { Calls } from "./calls.ts";
import { MESSAGES, type HeaderValues } from "./message.ts";
import { taskOf, type Task } from "./task.ts";
import { finished } from "./waiting.ts";

export interface FilterOptions<Functions = unknown> {
  /** The response's. With `Content-Length`, the filter knows the body's length. */
  headers?: HeaderValues;
  /** The request's headers. */
  request?: HeaderValues;
  /** Runs in the task before the filter starts, as VCL would. It may set `ctx.task`, for example. */
  before?: (task: Task<Functions>) => unknown;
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

export function openFilter<Functions>(
  native: NativeModule,
  calls: Calls,
  name: string,
  options: FilterOptions<Functions> = {},
): FilterStream {
  const [requestName, responseName, subroutine] =
    options.side === "fetch"
      ? (["bereq", "beresp", "backend_response"] as const)
      : (["req", "resp", "deliver"] as const);
  const id = native.begin(WORKSPACE);
  const messages = { [requestName]: options.request, [responseName]: options.headers };
  const task = taskOf<Functions>(native, calls, id, { ...messages, subroutine });
  const response = task[responseName];

  let runs = false;
  const feed = (bytes: Buffer | undefined, done: TransformCallback): void => {
    const give = (output: unknown): void =>
      done(null, (output as Buffer | undefined)?.length ? output : undefined);
    let output: unknown;
    try {
      output = runs ? finished(native, native.feedFilter(id, bytes)) : bytes;
    } catch (error) {
      done(error as Error);
      return;
    }
    if (output instanceof Promise) output.then(give, done);
    else give(output);
  };
  const stream = new Transform({
    transform: (bytes: Buffer, _, done) => feed(bytes, done),
    flush: (done) => feed(undefined, done),
    destroy(error, done) {
      try {
        native.end(id);
      } catch {
        // The task ends, or has ended, when the module is disposed of.
      }
      done(error);
    },
  });

  let failure: Error | undefined;
  try {
    calls.within(task, () => options.before?.(task));
    const length = Number(response.get("Content-Length") ?? -1);
    runs = native.startFilter(id, name, MESSAGES[responseName], options.status ?? 200, length);
  } catch (error) {
    failure = error as Error;
  }
  const headers = new Headers(response.entries());
  return Object.assign(failure ? stream.destroy(failure) : stream, { headers });
}
