/** ece.encrypt() and ece.decrypt() in each place, and bodies that break off. */
import { once } from "node:events";
import * as fs from "node:fs";
import { request } from "node:http";
import { connect } from "node:net";
import { tmpdir } from "node:os";
import { gzipSync } from "node:zlib";
import reference from "http_ece";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { startVarnish } from "../../../src/index.ts";
import { bytesOf, firstRecord, startBackend } from "../../support/backend.ts";
import { remove } from "../../support/project.ts";
import * as m from "./messages.ts";

const TEXT = "All that is worth hiding. ".repeat(4000);
const LABEL = { "Content-Encoding": "aes128gcm" };
const KEYS = { a1: m.KEY, b2: m.EMPTY_ID_KEY };
const answers = new Map();
let backend, varnish, folder;

// A request's `fetch` and `deliver` say what is called there.
beforeAll(async () => {
  folder = fs.mkdtempSync(`${tmpdir()}/vmodkit-`);
  fs.chmodSync(folder, 0o777);
  backend = await startBackend((request, response) => answers.get(request.url)(response, request));
  const calls = (header, side) => `
    if (${header} ~ "encrypt") { ece.encrypt(${side}.http.X-ECE-Key-ID); }
    if (${header} ~ "computed") { ece.encrypt(regsub(${side}.http.X-ECE-Key-ID, "$", "")); }
    if (${header} ~ "literal") { ece.encrypt("a1"); }
    if (${header} ~ "decrypt") { ece.decrypt(); }`;
  varnish = await startVarnish({
    params: { default_grace: 0, default_keep: 3600 },
    args: ["-a", `${folder}/socket,mode=666`],
    vcl: `import ece; ${backend.vcl}
      sub vcl_init { ece.set_key("a1", ${m.vclBlob(KEYS.a1)}); ece.set_key("b2", ${m.vclBlob(KEYS.b2)}); }
      sub vcl_recv { if (req.http.pass) { return (pass); } }
      sub vcl_backend_response {
        set beresp.do_esi = beresp.http.esi == "1";
        if (bereq.http.stale && !beresp.was_304) { set beresp.ttl = 1ms; }
        if (bereq.http.filters) { set beresp.filters = bereq.http.filters; }
        ${calls("bereq.http.fetch", "bereq")}
      }
      sub vcl_deliver {
        if (req.esi_level > 0 && req.http.inner) { set req.http.deliver = req.http.inner; }
        ${calls("req.http.deliver", "req")} }`,
  });
});

afterAll(async () => {
  const panic = await varnish.cli("panic.show").catch(() => "none");
  await varnish.stop();
  backend.stop();
  remove(folder);
  expect(panic).toBe("none");
});

function route(answer) {
  answers.set(`/${answers.size}`, answer);
  return `/${answers.size - 1}`;
}
const serve = (body, headers) => route((response) => response.writeHead(200, headers).end(body));
const sealed = (plain) => reference.encrypt(Buffer.from(plain), { key: m.KEY, keyid: "a1" });
const get = (url, headers) => varnish.fetch(url, { headers });
const opened = async (response, id) =>
  String(reference.decrypt(await bytesOf(response), { key: KEYS[id] }));

describe.each([
  ["the filter", { filters: "ece_encrypt" }, "X-ECE-Key-ID"],
  ["the call", { fetch: "encrypt" }, "X-ECE-Key-ID"],
  ["the call with a computed id", { fetch: "computed" }, "*"],
])("when %s encrypts in the fetch", (_, how, vary) => {
  test.each([{}, { Vary: "Accept" }])("each key has its own object, with %o", async (own) => {
    const url = route((response, { headers }) =>
      response.writeHead(headers["if-none-match"] ? 304 : 200, { ETag: '"1"', ...own }).end(TEXT),
    );
    for (const [id, stale] of [["a1", { stale: 1 }], ["a1"], ["a1"], ["b2"], ["a1"], ["b2"]]) {
      const response = await get(url, { ...how, ...stale, "X-ECE-Key-ID": id });
      expect(response.headers.get("Vary").toLowerCase()).toContain(vary.toLowerCase());
      expect(await opened(response, id)).toBe(TEXT);
    }
  });
});

test("a body that is stored encrypted goes out plain, as it is, or under another key", async () => {
  const url = serve(TEXT);
  const ask = (deliver, id = "a1") => get(url, { fetch: "literal", deliver, "X-ECE-Key-ID": id });
  expect(await (await ask("decrypt")).text()).toBe(TEXT);
  const stored = await bytesOf(await ask("literal"));
  expect(await bytesOf(await ask("literal decrypt"))).toEqual(stored);
  expect(String(reference.decrypt(stored, { key: KEYS.a1 }))).toBe(TEXT);
  expect(await opened(await ask("encrypt", "b2"), "b2")).toBe(TEXT);
});

test("in the delivery alone, decrypt() opens a message and refuses all else", async () => {
  const ask = (url) => get(url, { deliver: "decrypt" });
  expect(await (await ask(serve(sealed(TEXT), LABEL))).text()).toBe(TEXT);
  const packed = serve(sealed(gzipSync(TEXT)), { "Content-Encoding": "gzip, aes128gcm" });
  expect(await (await ask(packed)).text()).toBe(TEXT);
  for (const url of [
    serve("forged"),
    serve("forged", { "X-ECE-Mark": "0".repeat(32) }),
    serve("", LABEL),
    serve("", { "Content-Length": 0 }),
  ]) {
    for (const response of [await ask(url), await ask(url)])
      expect([response.status, await response.text()]).toEqual([503, ""]);
  }
});

test("a delivery that may unpack gzip says that it varies", async () => {
  const url = serve(sealed(gzipSync(TEXT)), { "Content-Encoding": "gzip, aes128gcm" });
  expect((await get(url, { deliver: "decrypt" })).headers.get("Vary")).toBe("Accept-Encoding");
});

test("a plain page gets no ciphertext from an include", async () => {
  const url = serve(`<p><esi:include src="${serve(TEXT)}"/></p>`, { esi: 1 });
  expect(await (await get(url, { inner: "literal" })).text()).toBe("<p></p>");
});

test("a decrypted object keeps its ranges and its length", async () => {
  const [url, how] = [serve(sealed(TEXT), LABEL), { fetch: "decrypt", deliver: "decrypt" }];
  await bytesOf(await get(url, how));
  const slice = await get(url, { ...how, Range: "bytes=4-7" });
  expect([slice.status, await slice.text()]).toEqual([206, "that"]);
});

describe("with beresp.do_esi", () => {
  const page = () => `<p><esi:include src="${serve(sealed("inner"), LABEL)}"/></p>`;

  test("the tags are processed after a filter that replaces the list", async () => {
    for (const url of [
      serve(sealed(page()), { ...LABEL, esi: 1 }),
      serve(sealed(gzipSync(page())), { "Content-Encoding": "gzip, aes128gcm", esi: 1 }),
    ])
      expect(await (await get(url, { filters: "ece_decrypt" })).text()).toBe("<p>inner</p>");
  });

  test.each([
    ["ece_decrypt gzip", "needs esi or esi_gzip"],
    ["ece_decrypt ece_encrypt", "cannot read aes128gcm"],
  ])("%s fails the fetch, and says why", async (filters, cause) => {
    const url = serve(sealed(page()), { ...LABEL, esi: 1 });
    expect((await get(url, { filters, "X-ECE-Key-ID": "a1" })).status).toBe(503);
    expect(await firstRecord(varnish, url, ["FetchError"])).toContain(cause);
  });
});

describe.each([
  ["the fetch decrypts", { fetch: "decrypt", deliver: "decrypt" }],
  ["a pass decrypts", { fetch: "decrypt", deliver: "decrypt", pass: 1 }],
  ["the delivery decrypts", { deliver: "decrypt" }],
  ["the delivery encrypts anew", { fetch: "decrypt", deliver: "decrypt literal" }],
])("when %s", (_, how) => {
  const message = sealed(TEXT);
  const ENDS = {
    dies: (response) => response.destroy(),
    forges: (response) => response.end(Buffer.alloc(message.length - 60_000)),
    ends: (response) => response.end(message.subarray(60_000)),
  };
  /** The rest of the body follows a call of `finish`. */
  function halfway(end) {
    let finish;
    const promise = new Promise((resolve) => (finish = resolve));
    const url = route((response) => {
      response.writeHead(200, { ...LABEL, "Content-Length": message.length });
      response.write(message.subarray(0, 60_000), () => promise.then(() => end(response)));
    });
    return { url, finish };
  }
  function askInHttp10(address, url) {
    const lines = Object.entries({ Host: "a", ...how }).map((pair) => `${pair.join(": ")}\r\n`);
    const socket = connect(address);
    socket.write(`GET ${url} HTTP/1.0\r\n${lines.join("")}\r\n`);
    return socket;
  }

  test.each(Object.keys(ENDS))("HTTP/1.0 shows whether the backend %s", async (end) => {
    const { url, finish } = halfway(ENDS[end]);
    const socket = askInHttp10({ port: new URL(varnish.url).port, host: "127.0.0.1" }, url);
    let size = 0;
    // Node takes a reset for a normal end if data comes with it, so 14 records must be here first.
    socket.on("data", (bytes) => (size += bytes.length) > 57_000 && finish());
    const ending = await once(socket, "end").then(
      () => "end",
      ({ code }) => code,
    );
    expect(ending).toBe(end === "ends" ? "end" : "ECONNRESET");
  });

  test("HTTP/1.0 on a Unix socket gets a 503 for a backend that dies", async () => {
    const { url, finish } = halfway(ENDS.dies);
    finish();
    const answer = Buffer.concat(await askInHttp10({ path: `${folder}/socket` }, url).toArray());
    expect(String(answer)).toMatch(/^HTTP\/1.1 503 /);
  });

  if (!how.fetch) return;
  test("an include that is cut off cuts its page off", async () => {
    const { url, finish } = halfway(ENDS.dies);
    const page = serve(sealed(`<p><esi:include src="${url}"/></p>`), { ...LABEL, esi: 1 });
    const [response] = await once(request(varnish.url + page, { headers: how }).end(), "response");
    let size = 0;
    response.on("data", (bytes) => (size += bytes.length) > 57_000 && finish());
    await expect(once(response, "end")).rejects.toMatchObject({ code: "ECONNRESET" });
  });
});
