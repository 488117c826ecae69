/** The first VCL of the manual, as it stands there, before a backend that may send anything. */
import { gunzipSync, gzipSync } from "node:zlib";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { startVarnish } from "../../../src/index.ts";
import { bytesOf, startBackend } from "../../support/backend.ts";
import { openAsAlice, sealAsOrigin, vclBlocksOf } from "../../support/manual.ts";

const TEXT = "All that is worth hiding. ".repeat(200);
const LABEL = { "Content-Encoding": "aes128gcm" };
// Varnish's built-in VCL passes a request with a cookie.
const PASS = { Cookie: "a=b" };
const answers = new Map();
let backend, varnish;

beforeAll(async () => {
  backend = await startBackend((request, response) => answers.get(request.url)(response, request));
  varnish = await startVarnish({
    params: { default_grace: 0, default_keep: 3600 },
    vcl: `${backend.vcl}
      sub vcl_backend_response {
        set beresp.do_esi = beresp.http.esi == "1";
        set beresp.do_gunzip = beresp.http.gunzip == "1";
        if (bereq.http.stale && !beresp.was_304) { set beresp.ttl = 1ms; }
      }
      ${vclBlocksOf("ece")[0]}`,
  });
});

afterAll(async () => {
  const panic = await varnish.cli("panic.show").catch(() => "none");
  await varnish.stop();
  backend.stop();
  expect(panic).toBe("none");
});

function route(answer) {
  answers.set(`/${answers.size}`, answer);
  return `/${answers.size - 1}`;
}

const whole =
  (body, headers, status = 200) =>
  (response) =>
    response.writeHead(status, { ...headers, "Content-Length": body.length }).end(body);
const chunked = (body, headers) => (response) => response.writeHead(200, headers).end(body);
const raw = (head, body) => (response) => {
  response.socket.write(`HTTP/1.1 200 OK\r\n${head.join("\r\n")}\r\n\r\n`);
  response.socket.end(body);
};
const sealed = (text, headers) => route(whole(sealAsOrigin(text), { ...LABEL, ...headers }));
const packed = (text, headers) =>
  sealed(gzipSync(text), { "Content-Encoding": "gzip, aes128gcm", ...headers });

/** The status, the codings and the content, as the client decodes it. */
async function get(url, headers) {
  const response = await varnish.fetch(url, { headers });
  const [codings, body] = [response.headers.get("Content-Encoding"), await bytesOf(response)];
  const opened = codings ? openAsAlice(body) : body;
  const text = String(codings?.startsWith("gzip") ? gunzipSync(opened) : opened);
  return { status: response.status, codings, text };
}

describe.each([
  ["fetched", {}],
  ["passed", PASS],
])("when %s", (_, mode) => {
  test.each([
    ["a body without the label", whole("forged ".repeat(9))],
    ["a short body without the label", chunked("forged")],
    ["an error page without the label", whole("forged", {}, 404)],
    ["a forged body with the label", whole("forged ".repeat(9), LABEL)],
    ["a labelled body of length 0", whole("", LABEL)],
    ["a labelled 404 of length 0", whole("", LABEL, 404)],
    ["a body of length 0 without the label", whole("")],
    ["a length of 00", raw(["Content-Encoding: aes128gcm", "Content-Length: 00"])],
    ["a body of no chunks", chunked("", LABEL)],
    ["a body that ends at once", raw(["Content-Encoding: aes128gcm", "Connection: close"])],
    ["keep-alive without a length", raw(["Content-Encoding: aes128gcm", "Connection: Keep-Alive"])],
  ])("%s is refused, and is not cached", async (_, answer) => {
    const url = route(answer);
    const { status, text } = await get(url, mode);
    expect([status, text.includes("forged")]).toEqual([503, false]);
    answers.set(url, whole(sealAsOrigin(TEXT), LABEL));
    expect(await get(url, mode)).toEqual({ status: 200, codings: "aes128gcm", text: TEXT });
  });

  test.each(["gzip", "gzip, aes128gcm"])("a forged body in %s fails visibly", async (codings) => {
    const url = route(whole(gzipSync("forged"), { "Content-Encoding": codings }));
    expect((await get(url, { ...mode, "Accept-Encoding": "gzip" })).status).toBe(503);
    expect((await get(url, mode)).status).toBe(503);
  });

  test.each([
    ["a label in capitals", whole(sealAsOrigin(TEXT), { "Content-Encoding": "AES128GCM" }), TEXT],
    ["chunks", chunked(sealAsOrigin(TEXT), LABEL), TEXT],
    [
      "a body that ends with its connection",
      raw(["Content-Encoding: aes128gcm", "Connection: close"], sealAsOrigin(TEXT)),
      TEXT,
    ],
    ["an encrypted empty body", whole(sealAsOrigin(""), LABEL), ""],
  ])("it serves %s", async (_, answer, text) => {
    expect(await get(route(answer), mode)).toMatchObject({ status: 200, text });
  });

  test.each([204, 301])("an empty %i is served", async (status) => {
    const url = route(whole("", {}, status));
    expect(await get(url, mode)).toEqual({ status, codings: null, text: "" });
  });

  test("gzip inside the encryption reaches only a client that takes it", async () => {
    const url = packed(TEXT);
    for (const [accepted, codings] of [
      ["identity", "aes128gcm"],
      ["gzip", "gzip, aes128gcm"],
      ["identity", "aes128gcm"],
    ]) {
      const answer = await get(url, { ...mode, "Accept-Encoding": accepted });
      expect(answer).toEqual({ status: 200, codings, text: TEXT });
    }
  });

  test.each([
    ["plain", sealed],
    ["gzipped", packed],
  ])("a %s ESI page includes what was gzipped", async (_, page) => {
    const url = page(`<p><esi:include src="${packed(TEXT)}"/></p>`, { esi: 1 });
    for (const accepted of ["identity", "gzip"]) {
      const answer = await get(url, { ...mode, "Accept-Encoding": accepted });
      expect(answer).toMatchObject({ status: 200, text: `<p>${TEXT}</p>` });
    }
  });

  test("HEAD describes the GET", async () => {
    const url = sealed(TEXT, { ETag: '"1"' });
    const { status, headers } = await varnish.fetch(url, { method: "HEAD", headers: mode });
    const body = await bytesOf(await varnish.fetch(url, { headers: mode }));
    expect([status, headers.get("ETag")]).toEqual([200, 'W/"1"']);
    expect(headers.get("Content-Encoding")).toBe("aes128gcm");
    expect([null, String(body.length)]).toContain(headers.get("Content-Length"));
  });

  test("a range gets the whole message", async () => {
    const body = sealAsOrigin(TEXT);
    const url = route((response, { headers }) => {
      if (!headers.range) return whole(body, LABEL)(response);
      const range = { ...LABEL, "Content-Range": `bytes 0-3/${body.length}` };
      whole(body.subarray(0, 4), range, 206)(response);
    });
    expect(await get(url, { ...mode, Range: "bytes=0-3" })).toMatchObject({ text: TEXT });
  });
});

test("do_gunzip unpacks gzip inside the encryption", async () => {
  const answer = await get(packed(TEXT, { gunzip: 1 }), { "Accept-Encoding": "gzip" });
  expect(answer).toEqual({ status: 200, codings: "aes128gcm", text: TEXT });
});

test("a 304 keeps the ETag weak, and a revalidation keeps the body", async () => {
  let revalidations = 0;
  const headers = { "Content-Encoding": "gzip, aes128gcm", ETag: '"1"' };
  const url = route((response, request) => {
    if (!request.headers["if-none-match"])
      return whole(sealAsOrigin(gzipSync(TEXT)), headers)(response);
    revalidations++;
    response.writeHead(304, headers).end();
  });
  while (revalidations === 0)
    expect(await get(url, { stale: 1 })).toEqual({ status: 200, codings: "aes128gcm", text: TEXT });

  const passed = await varnish.fetch(url, { headers: { ...PASS, "If-None-Match": 'W/"1"' } });
  expect([passed.status, passed.headers.get("ETag")]).toEqual([304, 'W/"1"']);
});

test("a request that Varnish would pipe is refused", async () => {
  const response = await varnish.fetch(route(whole("forged")), { method: "PROPFIND" });
  expect([response.status, (await response.text()).includes("forged")]).toEqual([503, false]);
});

test("the mark does not reach the client", async () => {
  const { status, headers } = await varnish.fetch(sealed(TEXT, { "X-ECE-Mark": "forged" }));
  expect([status, headers.get("X-ECE-Mark")]).toEqual([200, null]);
});
