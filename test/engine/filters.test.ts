import { buffer } from "node:stream/consumers";
import { brotliCompressSync, gunzipSync, gzipSync } from "node:zlib";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { inNode, inVarnish, recordsOf, send, startServer, vclCall } from "../support/facilities.ts";

function setUp(ctx, kit) {
  const filters = {
    longer: async (response) => (await response.text()).replaceAll("old", "older"),
    reverse: async (response) => (await response.bytes()).reverse(),
    empty: () => "",
    facts: ({ status, headers }, ctx) =>
      JSON.stringify([
        status,
        headers.get("word"),
        headers.get("content-encoding"),
        ctx.task.get("nonce"),
      ]),
    throws() {
      throw new RangeError("as asked");
    },
    forgets: () => undefined,
    swells: () => "a".repeat((1 << 20) + 1),
    writes(response, ctx) {
      (ctx.subroutine === "vcl_deliver" ? ctx.resp : ctx.beresp).headers.set("Late", "yes");
      return "";
    },
    pauses: (response) =>
      new Promise((resolve) => setTimeout(() => resolve(response.arrayBuffer()), 2)),
  };
  for (const [name, filter] of Object.entries(filters)) kit.addFilter(ctx, name, filter);
}
const setNonce = (ctx) => ctx.task.set("nonce", "n1");

const TEXT = "an old tale, ".repeat(3000);
const LONGER = TEXT.replaceAll("old", "older");
const LATIN = Buffer.from("caf\xe9 old", "latin1");
const BODIES = {
  text: TEXT,
  latin: LATIN,
  marked: "\ufeffold",
  large: "a".repeat((1 << 20) + 1),
  page: '<p>old <esi:include src="/part"/> <esi:include src="/data"/>',
  part: "old",
  data: "old",
};
const FAILURES = [
  ["throws", "text", "RangeError: as asked"],
  ["forgets", "text", "the result is undefined, but it must be a string or a Uint8Array"],
  ["swells", "text", "the new body is larger than 1 MB (limits.bodyMegabytes)"],
  ["writes", "text", "a header cannot be changed at the end of a body"],
  ["longer", "large", "the body is larger than 1 MB (limits.bodyMegabytes)"],
];

describe("in Node", () => {
  let module;
  beforeAll(async () => (module = await inNode("tight", setUp)));
  afterAll(() => module?.dispose());
  const through = (name, body, options) => buffer(module.filter(name, options).end(body));

  test("the filter gets the whole body, its headers and the task", async () => {
    expect(String(await through("longer", TEXT))).toBe(LONGER);
    const before = ({ call }) => call.run(encodeURIComponent(String(setNonce)));
    const facts = await through("facts", "a", { headers: { Word: "w" }, status: 404, before });
    expect(JSON.parse(facts)).toEqual([404, "w", null, "n1"]);
  });

  test.each(FAILURES)("%s on %s fails", async (name, body, cause) => {
    await expect(through(name, BODIES[body])).rejects.toThrow(cause);
    expect(module.counters().ts_buffer_bytes).toBe(0);
  });
});

describe("in varnishd", () => {
  let host, server;
  let count = 0;
  beforeAll(async () => {
    server = await startServer(({ url, headers }, response) => {
      const name = /\w+/.exec(url)[0];
      const { coding } = headers;
      const head = {
        ETag: '"1"',
        Word: "w",
        "Content-Type": name === "data" ? "application/json" : "text/html",
      };
      if (headers["if-none-match"]) return response.writeHead(304, head).end();
      if (headers.range)
        return response.writeHead(206, { "Content-Range": "bytes 0-2/9" }).end("old");
      const body =
        { gzip: gzipSync, br: brotliCompressSync }[coding]?.(BODIES[name]) ?? BODIES[name];
      response.writeHead(200, { ...head, ...(coding && { "Content-Encoding": coding }) });
      response.write(body, () => (headers.cut ? response.destroy() : response.end()));
    });
    const vcl = `${server.vcl}
      sub vcl_hash { hash_data(req.http.Case); }
      sub vcl_recv {
        if (req.http.Pass) { return (pass); }
        if (${vclCall("tight", setNonce)}) {}
      }
      sub vcl_backend_response {
        if (${vclCall("tight", setNonce)}) {}
        if (bereq.http.Stale) { set beresp.ttl = 1ms; set beresp.grace = 0s; set beresp.keep = 1h; }
        set beresp.http.Was-304 = beresp.was_304;
        set beresp.do_esi = bereq.url == "/page";
        set beresp.do_gzip = bereq.http.Pack == "yes";
        if (bereq.http.Exactly && bereq.url == "/page") { set beresp.filters = bereq.http.Exactly; }
        if (bereq.http.Fetch) { set beresp.filters += " " + bereq.http.Fetch; }
      }
      sub vcl_deliver {
        if (req.http.Deliver) { set resp.filters += " " + req.http.Deliver; }
      }`;
    host = await inVarnish("tight", setUp, null, { vcl });
  });
  afterAll(async () => {
    await host?.dispose();
    server?.stop();
  });

  /** A client of one cached object. `plain` is the body without its coding. */
  function clientFor(url, usual) {
    const Case = String(count++);
    return async (more, method) => {
      const headers = { Case, ...usual, ...more };
      const got = await send(host.varnish, url, { method, headers });
      const isPacked = got.headers["content-encoding"] === "gzip" && got.bytes?.length > 0;
      return { ...got, plain: isPacked ? gunzipSync(got.bytes) : got.bytes };
    };
  }
  const GZIP = { "Accept-Encoding": "gzip" };

  describe.each(["Fetch", "Deliver"])("on the side %s", (side) => {
    test.each([{}, { Coding: "gzip" }, { Pack: "yes" }, { Coding: "gzip", Pass: "yes" }])(
      "each client gets the right body with %j",
      async (setting) => {
        const get = clientFor("/text", { [side]: "longer", ...setting });
        for (const accepts of [{}, GZIP, {}]) {
          const { status, plain, headers } = await get(accepts);
          expect([status, String(plain), headers.etag]).toEqual([200, LONGER, 'W/"1"']);
          if (accepts !== GZIP) expect(headers["content-encoding"]).toBeUndefined();
        }
        if (setting.Pass) return;
        const length = (await get({}, "HEAD")).headers["content-length"];
        expect([undefined, String(LONGER.length)]).toContain(length);
        expect(await get({ "If-None-Match": 'W/"1"' })).toMatchObject({ status: 304, text: "" });
        for (const from of [3, TEXT.length + 5]) {
          const { status, text } = await get({ Range: `bytes=${from}-${from + 9}` });
          expect([status, text]).toEqual(
            side === "Fetch" ? [206, LONGER.slice(from, from + 10)] : [200, LONGER],
          );
        }
      },
    );

    test("bytes that are not UTF-8, and a byte order mark, survive text()", async () => {
      const filtered = async (url) => (await clientFor(url, { [side]: "longer" })()).bytes;
      expect(await filtered("/latin")).toEqual(Buffer.concat([LATIN, Buffer.from("er")]));
      expect(await filtered("/marked")).toEqual(Buffer.from("\ufeffolder"));
    });

    test("it reads the status, the headers and the task", async () => {
      const { text } = await clientFor("/text", { [side]: "facts", Coding: "gzip" })();
      expect(JSON.parse(text)).toEqual([200, "w", null, "n1"]);
    });

    test("filters follow each other, may wait, and may leave nothing", async () => {
      const get = (list) => clientFor("/part", { [side]: list, Coding: "gzip" })(GZIP);
      expect(String((await get("longer pauses reverse")).plain)).toBe("redlo");
      expect(String((await get("empty")).plain)).toBe("");
    });

    test.each([
      ...FAILURES.map(([name, body, cause]) => [name, body, {}, cause]),
      ["longer", "large", { Coding: "gzip" }, "the body is larger than 1 MB"],
      ["longer", "text", { Coding: "br" }, 'write: set bereq.http.Accept-Encoding = "gzip";'],
      ["longer", "text", { Cut: "yes" }, /chunked|failed/],
    ])("%s on %s %j fails, and no byte of the body leaves", async (name, body, more, cause) => {
      const url = `/${body}?${count}`;
      const got = await clientFor(url, { [side]: name, ...more })().catch(() => ({ isCut: true }));
      expect(side === "Deliver" && got.isCut ? 503 : got.status).toBe(503);
      expect(got.text ?? "").not.toMatch(/old|aaa/);
      expect((await recordsOf(host.varnish, url, ["FetchError", "Error"])).join()).toMatch(cause);
      await expect.poll(() => host.counters().ts_buffer_bytes, { timeout: 60_000 }).toBe(0);
    });
  });

  test("a body that came with gzip is stored with gzip", async () => {
    const { headers } = await clientFor("/text", { Fetch: "longer", Coding: "gzip" })(GZIP);
    expect(headers).toMatchObject({ "content-encoding": "gzip", vary: "Accept-Encoding" });
  });

  test.each([{}, { Coding: "gzip" }])(
    "a revalidation keeps the filtered body, with %j",
    async (more) => {
      const get = clientFor("/text", { Fetch: "longer", Stale: "yes", ...more });
      await expect
        .poll(async () => (await get()).headers["was-304"], { timeout: 60_000 })
        .toBe("true");
      expect((await get()).text).toBe(LONGER);
    },
  );

  test("a part of a body from the backend fails, with the line to write", async () => {
    const { status } = await clientFor("/text?part", { Fetch: "longer", Pass: "yes" })({
      Range: "bytes=0-2",
    });
    expect(status).toBe(503);
    expect((await recordsOf(host.varnish, "/text?part", ["FetchError"]))[0]).toContain(
      "unset bereq.http.Range;",
    );
  });

  test.each([{}, { Coding: "gzip" }])(
    "after esi it fails, and the line that it shows works, with %j",
    async (more) => {
      expect((await clientFor("/page", { Fetch: "longer", ...more })()).status).toBe(503);
      const line = more.Coding ? "gunzip longer esi_gzip" : "longer esi";
      for await (const { records } of host.varnish.log({
        grouping: "vxid",
        tags: ["FetchError"],
        query: `FetchError ~ "${line}"`,
      })) {
        expect(records[0].text).toBe(
          `longer: it must stand before esi; write: set beresp.filters = "${line}";`,
        );
        break;
      }
      for (const Exactly of [line, "longer"]) {
        const { plain, headers } = await clientFor("/page", { Exactly, ...more })(GZIP);
        expect([String(plain), headers["content-encoding"]]).toEqual([
          "<p>older old old",
          more.Coding,
        ]);
      }
    },
  );

  test.each([{}, { Coding: "gzip" }])(
    "a delivery filters an include once, unless its type differs, with %j",
    async (more) => {
      const get = clientFor("/page", { Deliver: "longer", ...more });
      for (const accepts of [{}, GZIP])
        expect(String((await get(accepts)).plain)).toBe("<p>older older olderer");
    },
  );
});
