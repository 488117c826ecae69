/** A request to a backend that makes its own response. */
import { STATUS_CODES } from "node:http";
import type { NativeModule } from "./addon.ts";
import type { Calls } from "./calls.ts";
import { runTask } from "./task.ts";
import { finished } from "./waiting.ts";

interface Fetched {
  status: number;
  reason: string;
  body: Buffer;
}

/** Node's `Headers` has one character for each byte. A task escapes the bytes that are not UTF-8. */
const asBytes = (text: string): string =>
  text.replace(/([\udc80-\udcff])|[^\0-\x7f]/gu, (character, escaped?: string) =>
    escaped
      ? String.fromCharCode(escaped.charCodeAt(0) - 0xdc00)
      : Buffer.from(character).toString("latin1"),
  );

const asEscapes = (bytes: string): string =>
  bytes.replace(/[\x80-\xff]/g, (byte) => String.fromCharCode(byte.charCodeAt(0) + 0xdc00));

export async function fetchFromBackend(
  native: NativeModule,
  calls: Calls,
  backend: unknown,
  url: string,
  init?: RequestInit,
): Promise<Response> {
  const [, host = "localhost", path = ""] = /^(?:https?:\/\/([^/]*))?(.*)$/s.exec(url) ?? [];
  const request = new Request("http://localhost", init);
  const requestBody = new Uint8Array(await request.arrayBuffer());
  const length = request.body ? { "content-length": String(requestBody.length) } : undefined;
  const headers = Array.from(request.headers, ([name, value]): [string, string] => [
    name,
    asEscapes(value),
  ]);
  return runTask(
    native,
    calls,
    async ({ id, beresp }) => {
      const result = finished(native, native.control("fetch", backend, id));
      const { status, reason, body } = (await result) as Fetched;
      return new Response(body.length > 0 ? body : null, {
        status,
        statusText: asBytes(reason) || STATUS_CODES[status],
        headers: beresp.entries().map(([name, value]) => [name, asBytes(value)]),
      });
    },
    {
      bereq: { host, ...length, ...Object.fromEntries(headers) },
      requestBody,
      variables: { "bereq.method": request.method, "bereq.url": path || "/" },
    },
  );
}
