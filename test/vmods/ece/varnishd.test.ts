import { once } from "node:events";
import { connect } from "node:http2";
import { createServer } from "node:net";
import { gunzipSync, gzipSync } from "node:zlib";
import fc from "fast-check";
import reference from "http_ece";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { startVarnish } from "../../../src/index.ts";
import { bytesOf, firstRecord, startBackend } from "../../support/backend.ts";
import { answerWhileStopping } from "../../support/stopping.ts";
import * as m from "./messages.ts";

const SIZES = [18, 100, 4096, 70000];
const TEXT = "All that is worth hiding. ".repeat(2000);
const answers = new Map();
let backend, varnish;

// A request's `fetch` and `deliver` name the filters. A * stands for Varnish's own.
beforeAll(async () => {
  backend = await startBackend((request, response) => answers.get(request.url)(response, request));
  varnish = await startVarnish({
    params: { feature: "+http2", default_grace: 0 },
    vcl: `import ece; import std; import vtc; ${backend.vcl}
      sub vcl_init {
        ${m.SET_KEYS}
        ${SIZES.map((rs) => `new e${rs} = ece.encrypter("rs${rs}", ${rs}B);`).join("\n")}
        new slow = ece.decrypter("slow", chunksz = 7B);
        slow.create_stats();
      }
      sub vcl_recv {
        if (req.esi_level > 0 && req.http.inner) { set req.http.deliver = req.http.inner; }
        if (req.http.pass) { return (pass); }
      }
      sub vcl_backend_response {
        set beresp.do_esi = beresp.http.esi == "1";
        set beresp.do_stream = !bereq.http.whole;
        set beresp.keep = 1h;
        if (bereq.http.stale && !beresp.was_304) { set beresp.ttl = 1ms; }
        if (bereq.http.fetch) { set beresp.filters = regsub(bereq.http.fetch, "\\*", beresp.filters); }
      }
      sub vcl_deliver {
        if (req.http.deliver) { set resp.filters = regsub(req.http.deliver, "\\*", resp.filters); }
        if (req.http.barrier) { vtc.barrier_sync(req.http.barrier); }
        if (req.http.free) { vtc.workspace_alloc(client, -std.integer(req.http.free, 0)); }
      }`,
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

/** With `cuts`, the body comes in chunks and without a length. */
const serve = (body, headers = {}, cuts) =>
  route((response) => {
    response.writeHead(200, cuts ? headers : { ...headers, "Content-Length": body.length });
    for (const piece of m.piecesOf(Buffer.from(body), cuts ?? [])) response.write(piece);
    response.end();
  });
const get = (url, headers, init) =>
  varnish.fetch(url, { ...init, headers: { "X-ECE-Key-ID": "a1", ...headers } });
const sealed = (plain, rs) =>
  reference.encrypt(Buffer.from(plain), { key: m.KEY, keyid: "a1", rs });
const opened = (body) => reference.decrypt(body, { key: m.KEY });
const LABEL = { "Content-Encoding": "aes128gcm" };

/** The status, or "cut off". */
async function outcomeOf(pending) {
  try {
    const response = await pending;
    await bytesOf(response);
    return response.status;
  } catch (error) {
    if (error.code !== "ECONNRESET") throw error;
    return "cut off";
  }
}

describe.each(["fetch", "deliver"])("in %s", (side) => {
  const samples = fc.record({
    sample: fc.constantFrom(...SIZES).chain((rs) => fc.tuple(fc.constant(rs), m.contentFor(rs))),
    cuts: fc.option(m.cuts, { nil: undefined, freq: 2 }),
    mode: fc.constantFrom({}, { whole: 1 }, { pass: 1 }),
  });

  test("http_ece decrypts what is encrypted", () =>
    fc.assert(
      fc.asyncProperty(samples, async ({ sample: [rs, plain], cuts, mode }) => {
        const response = await get(serve(plain, {}, cuts), { [side]: `rs${rs}`, ...mode });
        const body = await bytesOf(response);
        expect(response.status).toBe(200);
        expect(response.headers.get("Content-Encoding")).toBe(body.length ? "aes128gcm" : null);
        expect((body.length ? opened(body) : body).equals(plain)).toBe(true);
        expect([null, String(body.length)]).toContain(response.headers.get("Content-Length"));
      }),
    ));

  test("what http_ece encrypts is decrypted", () =>
    fc.assert(
      fc.asyncProperty(samples, async ({ sample: [rs, plain], cuts, mode }) => {
        const filter = rs <= 100 ? "slow" : "ece_decrypt";
        const url = serve(sealed(plain, rs), LABEL, cuts);
        const response = await get(url, { [side]: filter, ...mode });
        expect([response.status, response.headers.get("Content-Encoding")]).toEqual([200, null]);
        expect((await bytesOf(response)).equals(plain)).toBe(true);
        expect([null, String(plain.length)]).toContain(response.headers.get("Content-Length"));
      }),
    ));

  test.each(m.RFC_EXAMPLES)("the RFC's example %# decrypts", async (body) => {
    const response = await get(serve(body, LABEL), { [side]: "ece_decrypt" });
    expect(await response.text()).toBe("I am the walrus");
  });

  test.each(m.REFUSALS)("%s fails visibly (%#)", async (counter, body, message) => {
    const before = varnish.stats()[`ECE.slow.${counter}`];
    const url = serve(body, LABEL);
    const outcome = await outcomeOf(get(url, { [side]: "slow", whole: 1 }));
    expect(outcome).toBe(side === "fetch" ? 503 : "cut off");
    expect(await firstRecord(varnish, url, ["Error", "FetchError"])).toBe(`slow: ${message}`);
    expect(varnish.stats()[`ECE.slow.${counter}`]).toBe(before + 1);
  });

  test("no plaintext leaves under an unknown key", async () => {
    const response = await get(serve(TEXT), { [side]: "ece_encrypt", "X-ECE-Key-ID": "other" });
    expect(response.status).toBe(503);
    expect(await response.text()).not.toContain("hiding");
  });

  test("a body that the backend breaks off does not become a whole message", async () => {
    let cut;
    const url = route((response) => {
      response.write(TEXT);
      cut = () => response.destroy();
    });
    const response = await get(url, { [side]: "ece_encrypt" });
    const body = response.body.getReader();
    await body.read();
    cut();
    const readToEnd = async () => {
      for (let isDone = false; !isDone;) isDone = (await body.read()).done;
    };
    await expect(readToEnd()).rejects.toMatchObject({ code: "ECONNRESET" });
  });

  test("a record is sent before the backend has finished", async () => {
    let finish;
    const body = sealed(TEXT, 100);
    const url = route((response) => {
      response.write(body.subarray(0, 40_000));
      finish = () => response.end(body.subarray(40_000));
    });
    let text = "";
    for await (const bytes of (await get(url, { [side]: "ece_decrypt" })).body) {
      if (!text) finish();
      text += Buffer.from(bytes);
    }
    expect(text).toBe(TEXT);
  });

  test("gzip stays inside the encryption", async () => {
    const url = serve(gzipSync(TEXT), { "Content-Encoding": "gzip" });
    const response = await get(url, { [side]: "* ece_encrypt", "Accept-Encoding": "gzip" });
    expect(response.headers.get("Content-Encoding")).toBe("gzip, aes128gcm");
    expect(String(gunzipSync(opened(await bytesOf(response))))).toBe(TEXT);
  });

  test.each([{ whole: 1 }, { pass: 1 }])("HEAD describes the GET, with %o", async (mode) => {
    const [url, headers] = [serve(TEXT, { ETag: '"1"' }), { [side]: "ece_encrypt", ...mode }];
    const head = await get(url, headers, { method: "HEAD" });
    const body = await bytesOf(await get(url, headers));
    const described = ["Content-Length", "Content-Encoding", "ETag"].map((n) =>
      head.headers.get(n),
    );
    // Varnish runs no fetch filter on the answer to a passed HEAD.
    const unfiltered = side === "fetch" && mode.pass;
    expect(described).toEqual(
      unfiltered ? [String(TEXT.length), null, '"1"'] : [String(body.length), "aes128gcm", 'W/"1"'],
    );
  });

  test("HTTP/2 carries it", async () => {
    const session = connect(varnish.url);
    const stream = session.request({
      ":path": serve(TEXT),
      "x-ece-key-id": "a1",
      [side]: "ece_encrypt",
    });
    const body = Buffer.concat(await stream.toArray());
    session.close();
    expect(String(opened(body))).toBe(TEXT);
  });

  test("a client that hangs up disturbs nobody", async () => {
    const url = serve(Buffer.alloc(20 << 20, "x"));
    await (await get(url, { [side]: "rs70000" })).body.cancel();
    const body = await bytesOf(await get(url, { [side]: "rs70000" }));
    expect(body.length).toBe(23 + (20 << 20) + 300 * 17);
    expect(varnish.stats()["ECE.other_failures"]).toBe(0);
  });
});

test("a failed fetch is not cached", async () => {
  const bodies = [sealed(TEXT).subarray(0, -1), sealed(TEXT)];
  const url = route((response) => response.end(bodies.shift()));
  expect(await outcomeOf(get(url, { fetch: "ece_decrypt", whole: 1 }))).toBe(503);
  expect(await (await get(url, { fetch: "ece_decrypt" })).text()).toBe(TEXT);
});

test("a fetch that fails before its first byte is delivered as a 503, not as an empty body", async () => {
  let cut;
  const url = route((response) => {
    response.write(sealed(TEXT).subarray(0, 100));
    cut = () => response.end();
  });
  // vcl_deliver waits until its connection to this server is closed.
  const server = createServer().listen(0, "127.0.0.1");
  onTestFinished(() => void server.close());
  await once(server, "listening");
  const barrier = `127.0.0.1:${server.address().port}`;
  const outcome = outcomeOf(get(url, { fetch: "ece_decrypt", deliver: "ece_encrypt", barrier }));
  const [waiting] = await once(server, "connection");
  cut();
  const fetches = varnish.log({ grouping: "vxid", query: `BereqURL eq "${url}"` });
  await fetches.next();
  await fetches.return();
  waiting.end();
  expect(await outcome).toBe(503);
  expect(await firstRecord(varnish, url, ["Error"])).toBe("ece_encrypt: the fetch failed");
});

test("a failed delivery resets an HTTP/2 stream", async () => {
  const session = connect(varnish.url);
  const path = serve(sealed(TEXT).subarray(0, -1), LABEL);
  const stream = session.request({ ":path": path, deliver: "ece_decrypt", whole: 1 }).resume();
  const ending = await once(stream, "end").catch(({ code }) => code);
  session.close();
  expect(ending).toBe("ERR_HTTP2_STREAM_ERROR");
});

test("one cached object goes to each client under that client's key", async () => {
  const url = serve(TEXT);
  for (const [id, key] of Object.entries({ a1: m.KEY, "": m.EMPTY_ID_KEY })) {
    const body = await bytesOf(await get(url, { deliver: "ece_encrypt", "X-ECE-Key-ID": id }));
    expect(String(reference.decrypt(body, { key }))).toBe(TEXT);
    answers.set(url, undefined);
  }
});

test("gzip inside the encryption can be unpacked and parsed for ESI", async () => {
  const packed = (text, esi) =>
    serve(sealed(gzipSync(text)), { "Content-Encoding": "gzip, aes128gcm", esi });
  const url = packed(`<p><esi:include src="${packed("inner", 0)}"/></p>`, 1);
  expect(await (await get(url, { fetch: "ece_decrypt gunzip *" })).text()).toBe("<p>inner</p>");
});

test.each([
  ["ece_decrypt", "gzip"],
  ["ece_decrypt testgunzip", "gzip"],
  ["ece_decrypt gunzip", null],
  ["ece_decrypt gunzip gzip", "gzip"],
  ["ece_decrypt ece_encrypt ece_decrypt", "gzip"],
])("after %s, Varnish knows whether the object is gzip", async (fetch, stored) => {
  const url = serve(sealed(gzipSync(TEXT)), { "Content-Encoding": "gzip, aes128gcm" });
  expect(await (await get(url, { fetch })).text()).toBe(TEXT);
  const response = await get(url, { fetch, "Accept-Encoding": "gzip" });
  expect(response.headers.get("Content-Encoding")).toBe(stored);
  const body = await bytesOf(response);
  expect(String(stored ? gunzipSync(body) : body)).toBe(TEXT);
});

test("a body that is not the gzip that its label says fails the fetch", async () => {
  const url = serve(sealed(TEXT), { "Content-Encoding": "gzip, aes128gcm" });
  expect(await outcomeOf(get(url, { fetch: "ece_decrypt", whole: 1 }))).toBe(503);
});

test.each([
  [200, "aes128gcm", 'W/"1"'],
  [204, null, '"1"'],
])("a passed HEAD of a %i without a length describes the GET", async (status, coding, tag) => {
  const url = route((response) => response.writeHead(status, { ETag: '"1"' }).end(TEXT));
  for (const method of ["GET", "HEAD"]) {
    const { headers } = await get(url, { pass: 1, deliver: "ece_encrypt" }, { method });
    expect([headers.get("Content-Encoding"), headers.get("ETag")]).toEqual([coding, tag]);
    if (method === "HEAD") expect(headers.get("Content-Length")).toBe(null);
  }
});

test("an ESI page and its includes are one message", async () => {
  const url = serve(`<p><esi:include src="${serve(TEXT)}"/></p>`, { esi: 1 });
  const body = await bytesOf(await get(url, { deliver: "* ece_encrypt" }));
  expect(String(opened(body))).toBe(`<p>${TEXT}</p>`);
  const unexpanded = await bytesOf(await get(url, { deliver: "ece_encrypt *" }));
  expect(String(opened(unexpanded))).toMatch(/^<p><esi:include/);
});

test("a gzipped ESI include is left out, not filtered", async () => {
  const packed = (text, esi) => serve(gzipSync(text), { "Content-Encoding": "gzip", esi });
  const url = packed(`<p><esi:include src="${packed(TEXT, 0)}"/></p>`, 1);
  const body = await bytesOf(await get(url, { inner: "ece_encrypt", "Accept-Encoding": "gzip" }));
  expect(String(gunzipSync(body))).toBe("<p></p>");
});

test.each(["fetch", "deliver"])("a backend's 206 is refused in %s", async (side) => {
  const url = route((response) =>
    response.writeHead(206, { "Content-Range": "bytes 0-3/9" }).end("part"),
  );
  expect((await get(url, { pass: 1, Range: "bytes=0-3", [side]: "ece_encrypt" })).status).toBe(503);
});

test("a range is of the decrypted object, and never a slice of a fresh encryption", async () => {
  const range = { Range: "bytes=4-7", whole: 1 };
  const slice = await get(serve(sealed(TEXT), LABEL), { ...range, fetch: "ece_decrypt" });
  expect([slice.status, await slice.text()]).toEqual([206, "that"]);

  const whole = await get(serve(TEXT), { ...range, deliver: "* ece_encrypt" });
  expect([whole.status, whole.headers.get("Content-Range")]).toEqual([200, null]);
  expect(String(opened(await bytesOf(whole)))).toBe(TEXT);
});

test("a revalidation keeps the filter's headers, and a client's 304 has no body", async () => {
  const asked = [];
  const url = route((response, { headers }) => {
    asked.push(headers["if-none-match"]);
    response.writeHead(asked.length > 1 ? 304 : 200, { ...LABEL, ETag: '"1"' }).end(sealed(TEXT));
  });
  while (asked.length < 2) {
    const response = await get(url, { fetch: "ece_decrypt", stale: 1 });
    expect(response.headers.get("Content-Encoding")).toBe(null);
    expect(response.headers.get("ETag")).toBe('W/"1"');
    expect(await response.text()).toBe(TEXT);
  }
  expect(asked).toEqual([undefined, 'W/"1"']);
  expect((await get(url, { deliver: "ece_encrypt", "If-None-Match": 'W/"1"' })).status).toBe(304);
});

test("the workspace may run out while a delivery starts", async () => {
  const url = serve("secret", { ETag: '"1"' });
  const outcomes = new Set();
  for (let free = 8; free < 1200; free += 8) {
    const response = await get(url, { deliver: "ece_encrypt", free, whole: 1 }).catch(() => null);
    const body = response && (await bytesOf(response));
    expect(String(body)).not.toContain("secret");
    outcomes.add(response?.status === 200 ? String(opened(body)) : "failed");
  }
  expect([...outcomes]).toEqual(["failed", "secret"]);
});

test("libcrypto still works for a request that is under way when varnishd stops", async () => {
  const { body } = await answerWhileStopping(`import ece;
    sub vcl_init { ${m.SET_KEYS} }
    sub vcl_deliver { set req.http.X-ECE-Key-ID = "a1"; set resp.filters = "ece_encrypt"; }`);
  expect(String(opened(body))).toBe("body");
});
