/**
 * A request to a varnishd under test. Unlike the global fetch, it sends the path and `Host` as they
 * are given, follows no redirect and decodes no body: those are what tests of a cache are about.
 */
import { request, type IncomingMessage } from "node:http";
import { setImmediate as nextTurn } from "node:timers/promises";

const NO_BODY = new Set([204, 205, 304]);

function headersOf({ rawHeaders }: IncomingMessage): Headers {
  const headers = new Headers();
  for (let i = 0; i < rawHeaders.length; i += 2)
    headers.append(rawHeaders[i] ?? "", rawHeaders[i + 1] ?? "");
  return headers;
}

interface Hooks {
  /** Is awaited as soon as the whole response is there. */
  settle: () => Promise<void>;
  /** Rejects with the reason why the connection was lost. */
  fail: (error: unknown) => Promise<never>;
}

function bodyOf(message: IncomingMessage, { settle, fail }: Hooks): ReadableStream<Uint8Array> {
  const chunks = message[Symbol.asyncIterator]() as AsyncIterator<Buffer, undefined>;
  return new ReadableStream({
    async pull(controller) {
      const { done, value } = await chunks.next().catch(fail);
      if (done) await settle();
      if (done) controller.close();
      else controller.enqueue(value);
    },
    cancel: () => void message.destroy(),
  });
}

export async function fetchFrom(
  port: number,
  path: string,
  init: RequestInit,
  hooks: Hooks,
): Promise<Response> {
  const wanted = new Request("http://127.0.0.1/", { ...init, duplex: "half" });
  const body = wanted.body ? Buffer.from(await wanted.arrayBuffer()) : undefined;
  const message = await new Promise<IncomingMessage>((resolve, reject) => {
    const headers = Object.fromEntries(wanted.headers);
    const signal = init.signal ?? undefined;
    const options = { host: "127.0.0.1", port, path, method: wanted.method, headers, signal };
    request({ ...options, agent: false, maxHeaderSize: 1 << 20 }, resolve)
      .on("error", reject)
      .end(body);
  }).catch(hooks.fail);
  // The body's reader gets any error. Until there is one, it must not count as unhandled.
  message.on("error", () => undefined);
  const { statusCode: status = 0, statusMessage: statusText } = message;
  const hasBody = !NO_BODY.has(status) && wanted.method !== "HEAD";
  if (!hasBody) message.resume();
  await nextTurn();
  if (message.complete) await hooks.settle();
  return new Response(hasBody ? bodyOf(message, hooks) : null, {
    status,
    statusText,
    headers: headersOf(message),
  });
}
