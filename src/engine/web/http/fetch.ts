/** `fetch`. Redirects are followed here, so that C++ checks the origin of each request. */
import { URL } from "../globals.ts";
import { encodeUtf8 } from "../text-coding.ts";
import { contentOf } from "./body.ts";
import { Content } from "./content.ts";
import { linesOf, receivedHeaders } from "./headers.ts";
import { Request } from "./request.ts";
import { hasNoBody, receivedResponse, REDIRECTS, type Response } from "./response.ts";
import { transfer, type Answer } from "./transfers.ts";

const MOST_REDIRECTS = 20;

/** A client's request that is passed on must not choose these. */
const OF_THE_CONNECTION =
  "connection content-length expect host keep-alive te transfer-encoding upgrade".split(" ");
const OF_THE_BODY = ["content-encoding", "content-language", "content-location", "content-type"];
const OF_THE_ORIGIN = ["authorization", "cookie", "proxy-authorization"];

function fail(problem: string): never {
  throw new TypeError(`fetch failed: ${problem}`);
}

function targetOf({ status, fields }: Answer, from: string): InstanceType<typeof URL> | undefined {
  const location = REDIRECTS.includes(status) ? receivedHeaders(fields).get("location") : null;
  if (location === null) return undefined;
  const ascii = location.replace(
    /[\x80-\xff]/g,
    (byte) => `%${byte.charCodeAt(0).toString(16).toUpperCase()}`,
  );
  return URL.parse(ascii, from) ?? fail("a redirect leads to an invalid URL");
}

export async function fetch(...given: ConstructorParameters<typeof Request>): Promise<Response> {
  const request = new Request(...given);
  const { headers, redirect, signal } = request;
  const drop = (names: string[]): void => names.forEach((name) => headers.delete(name));
  if (request.integrity) fail("a module cannot check the option integrity");
  drop(OF_THE_CONNECTION);
  // A part of a body cannot be decoded, and the head alone would describe the packed body.
  const isWhole = !headers.has("range") && request.method !== "HEAD";
  headers.set("accept-encoding", isWhole ? "gzip" : "identity");

  let { method, url } = request;
  const sent = (await contentOf(request)?.forSending()) ?? null;
  let body = typeof sent === "string" ? encodeUtf8(sent) : sent;
  const shared = { signal, onlyReads: method === "GET" || method === "HEAD" };
  for (let redirects = 0; redirects <= MOST_REDIRECTS; redirects++) {
    url = url.replace(/#.*/s, "");
    const answer = await transfer(shared, method, url, linesOf(headers), body);
    const { status, statusText, fields, bytes } = answer;
    const target = redirect === "manual" ? undefined : targetOf(answer, url);
    if (!target) {
      const content = method === "HEAD" || hasNoBody(status) ? null : new Content(bytes);
      const facts = { status, statusText, type: "basic", url, redirected: redirects > 0 };
      return receivedResponse({ ...facts, content, fields: () => fields });
    }
    if (redirect === "error") fail('the answer is a redirect, and the option redirect is "error"');
    if (status === 303 ? method !== "HEAD" : status <= 302 && method === "POST") {
      [method, body] = ["GET", null];
      drop(OF_THE_BODY);
    }
    if (target.origin !== new URL(url).origin) drop(OF_THE_ORIGIN);
    url = target.href;
  }
  fail(`there are more than ${MOST_REDIRECTS} redirects`);
}
