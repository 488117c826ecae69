import { connect } from "node:net";
import { gunzipSync } from "node:zlib";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { readVmodBinary } from "../../src/varnish/binary.ts";
import { directory, HOSTS, inVarnish, send } from "../support/facilities.ts";

function setUp(ctx, kit) {
  kit.state.calls = 0;
  const routes = {
    async echo(request, ctx) {
      const { method, url, headers } = request;
      const facts = { method, url, word: headers.get("word"), subroutine: ctx.subroutine };
      return Response.json({ ...facts, body: await request.text(), calls: ++kit.state.calls });
    },
    mirror: (request) => new Response(request.body),
    headers() {
      const headers = [
        ["Set-Cookie", "a=1"],
        ["Set-Cookie", "b=2"],
        ["Word", "café"],
        ["Content-Length", "99"],
      ];
      return new Response("é", { status: 418, statusText: "Tea", headers });
    },
    stream() {
      const { readable, writable } = new TextEncoderStream();
      const writer = writable.getWriter();
      writer.write("a");
      setTimeout(() => writer.write("b").then(() => writer.close()), 5);
      return new Response(readable);
    },
    cached: () =>
      new Response(crypto.randomUUID(), { headers: { "Cache-Control": "max-age=600" } }),
    private: () => new Response(crypto.randomUUID(), { headers: { "Cache-Control": "private" } }),
    page: () => new Response('<p><esi:include src="/part"/></p>'),
    part: () => new Response("part"),
    second: (request, ctx) =>
      new Response(`try ${ctx.bereq.retries}`, { status: ctx.bereq.retries ? 200 : 502 }),
    throw() {
      throw new RangeError("as asked");
    },
    nothing: () => undefined,
    error: () => Response.error(),
    broken: () =>
      new Response(new ReadableStream({ pull: (to) => to.error(new Error("it broke")) })),
    endless: () =>
      new Response(new ReadableStream({ pull: (to) => to.enqueue(new Uint8Array(1 << 20)) })),
    open: () => new Response(new ReadableStream()),
    large: () => new Response(new Uint8Array((1 << 20) + 1)),
    late: (request, ctx) => kit.addBackend(ctx, "late", () => new Response()),
  };
  kit.addBackend(ctx, "app", (request, ctx) =>
    routes[new URL(request.url).pathname.split("/")[1]](request, ctx),
  );
}

describe.each(HOSTS)("in %s", (_, start) => {
  let host;
  beforeAll(async () => (host = await start("tight", setUp)));
  afterAll(() => host?.dispose());

  test("the handler gets the request, and each call starts clean", async () => {
    const init = { method: "PUT", body: "é", headers: { Word: "a", Host: "Shop.example:80" } };
    for (const round of [1, 2]) {
      expect(await (await host.ask("app", `/echo?a=${round}`, init)).json()).toEqual({
        method: "PUT",
        url: expect.stringMatching(
          new RegExp(`^http://(shop.example|127.0.0.1:\\d+)/echo\\?a=${round}$`),
        ),
        word: "a",
        subroutine: "vcl_backend_fetch",
        body: "é",
        calls: 1,
      });
    }
  });

  test("any bytes pass both ways", async () => {
    const body = Buffer.from(Array.from({ length: 70_000 }, (_, at) => at % 256));
    const response = await host.ask("app", "/mirror", { method: "POST", body });
    expect(body.equals(Buffer.from(await response.arrayBuffer()))).toBe(true);
  });

  test("the status and the headers arrive, with the true length", async () => {
    const response = await host.ask("app", "/headers");
    const { status, statusText, headers } = response;
    expect([status, statusText, headers.getSetCookie(), headers.get("Word")]).toEqual([
      418,
      "Tea",
      ["a=1", "b=2"],
      "café",
    ]);
    expect([headers.get("Content-Length"), await response.text()]).toEqual(["2", "é"]);
  });

  test("a stream is read to its end", async () => {
    expect(await (await host.ask("app", "/stream")).text()).toBe("ab");
  });

  test.each([
    ["/throw", "RangeError: as asked"],
    ["/nothing", "the handler must return a Response"],
    ["/error", "the status must be from 200 to 999, not 0"],
    ["/broken", "it broke"],
    ["/endless", /out of (memory|time)/],
    ["/open", "the promise never settles"],
    ["/large", "the response's body is larger than 1 MB (limits.bodyMegabytes)"],
    ["/late", "ctx.addBackend works only in vcl_init"],
  ])("%s is a failed fetch", async (url, cause) => {
    const before = host.counters().ts_backend_failures;
    await expect(host.ask("app", url)).rejects.toThrow(cause);
    expect(host.counters()).toMatchObject({ ts_backend_failures: before + 1, ts_buffer_bytes: 0 });
  });
});

test("Node gives a 413 for a request body over the limit", async () => {
  using host = await HOSTS[0][1]("tight", setUp);
  const response = await host.ask("app", "/echo", {
    method: "POST",
    body: new Uint8Array((1 << 20) + 1),
  });
  expect([response.status, host.counters().ts_body_refusals]).toEqual([413, 1]);
});

describe("as a backend of varnishd", () => {
  let host;
  const ask = (url, { headers, ...options } = {}) =>
    send(host.varnish, url, { ...options, headers: { Backend: "app", ...headers } });
  beforeAll(async () => {
    const vcl = `sub vcl_backend_response {
      if (beresp.status == 502) { return (retry); }
      set beresp.do_esi = true;
      set beresp.do_gzip = true;
    }`;
    host = await inVarnish("tight", setUp, null, { vcl });
  });
  afterAll(() => host?.dispose());

  /** Sends the start of a request, and keeps the connection open. */
  function begin(head, body = "") {
    const socket = connect(host.varnish.port, "127.0.0.1").on("error", () => undefined);
    socket.write(`POST /echo HTTP/1.1\r\nHost: a\r\nBackend: app\r\n${head}\r\n\r\n${body}`);
    const answer = new Promise((resolve) =>
      socket.once("data", resolve).once("close", resolve),
    ).then(String);
    return { socket, answer, [Symbol.dispose]: () => socket.destroy() };
  }
  const buffered = () => expect.poll(() => host.counters().ts_buffer_bytes, { timeout: 60_000 });

  test("the module is strict, although the call is outside its folder", () => {
    expect(readVmodBinary(`${directory}/.vmodkit/vmods/libvmod_tight.so`).vmod.abi).toBe("strict");
  });

  test("answers are cached by their headers", async () => {
    const twice = async (url) => new Set([(await ask(url)).text, (await ask(url)).text]).size;
    expect([await twice("/cached"), await twice("/private")]).toEqual([1, 2]);
  });

  test("ctx.ban removes just the objects that meet all conditions", async () => {
    const texts = () =>
      Promise.all(["/cached?a", "/cached?b"].map(async (url) => (await ask(url)).text));
    const [a, b] = await texts();
    await host.run((ctx) => ctx.ban(["obj.status", "==", "200"], ["req.url", "==", "/cached?a"]));
    await host.run((ctx) => ctx.ban(["req.url", "==", "/cached?b && obj.status == 200"]));
    expect(await texts()).toEqual([expect.not.stringContaining(a), b]);
  });

  test("ESI, gzip, ranges and retries work", async () => {
    const packed = await ask("/page", { headers: { "Accept-Encoding": "gzip" } });
    expect(String(gunzipSync(packed.bytes))).toBe("<p>part</p>");
    expect(await ask("/part", { headers: { Range: "bytes=1-2" } })).toMatchObject({
      status: 206,
      text: "ar",
    });
    expect((await ask("/second")).text).toBe("try 1");
  });

  test.each(["a/private?", "a@b", "a:b:c", "a\\b", "a#"])(
    "the host %s cannot change the URL",
    async (Host) => {
      expect((await ask("/echo", { headers: { Host } })).status).toBe(400);
    },
  );

  test("a byte of the URL that is not UTF-8 is kept", async () => {
    expect(JSON.parse((await ask("/echo/\xff", { headers: { Host: "a" } })).text).url).toBe(
      "http://a/echo/%FF",
    );
  });

  test("a request body over the limit is a 413, announced or not", async () => {
    using announced = begin("Content-Length: 1048577", "a".repeat(1048577));
    expect(await announced.answer).toMatch(/^HTTP\/1.1 413 /);
    const before = host.counters().ts_body_refusals;
    using chunked = begin(
      "Transfer-Encoding: chunked",
      `100001\r\n${"a".repeat(0x100001)}\r\n0\r\n\r\n`,
    );
    await chunked.answer;
    expect(host.counters().ts_body_refusals).toBe(before + 1);
  });

  test("slow clients hold no engine, and their bodies share a bound", async () => {
    await buffered().toBe(0);
    const slow = Array.from({ length: 20 }, () => begin("Content-Length: 1000000", "a"));
    expect((await ask("/part?beside")).text).toBe("part");
    const before = host.counters().ts_body_refusals;
    for (const { socket } of slow) socket.write("a".repeat(900_000));
    await expect
      .poll(() => host.counters().ts_body_refusals - before, { timeout: 60_000 })
      .toBeGreaterThan(16);
    expect(host.counters().ts_buffer_bytes).toBeLessThanOrEqual(2 << 20);
    for (const { socket } of slow) socket.destroy();
    await buffered().toBe(0);
  });
});
