import { execFileSync } from "node:child_process";
import { createServer } from "node:https";
import { gzipSync } from "node:zlib";
import { afterAll, beforeAll, describe, expect, test, vi } from "vitest";
import { HOSTS, inNode, startServer } from "../support/facilities.ts";
import { read, scratch } from "../support/project.ts";

let server, other;
const held = [];
const PLAIN = "0123456789".repeat(10_000);
const PACKED = gzipSync(PLAIN);

function answer({ url, method }, response) {
  const { pathname, searchParams } = new URL(url, "http://any");
  if (pathname === "/redirect")
    return response
      .writeHead(+searchParams.get("status"), { Location: searchParams.get("to") })
      .end("moved");
  if (pathname === "/loop") return response.writeHead(302, { Location: "/loop" }).end();
  if (pathname === "/gzip")
    return response.writeHead(200, { "Content-Encoding": "gzip" }).end(gzipSync("plain"));
  if (pathname === "/coded")
    return response
      .writeHead(200, { "Content-Encoding": searchParams.get("as") })
      .end(Buffer.concat([PACKED, PACKED]).subarray(0, +searchParams.get("size")));
  if (pathname === "/bomb")
    return response
      .writeHead(200, { "Content-Encoding": "gzip" })
      .end(gzipSync(Buffer.alloc(17 << 20)));
  if (pathname === "/cut")
    return response.writeHead(200, { "Content-Length": 9 }).write("abc", () => response.destroy());
  if (pathname === "/close") return response.destroy();
  if (pathname === "/hang") return undefined;
  if (pathname === "/meet")
    return held.push(response) === 3 && held.splice(0).map((each) => each.end("met"));
  response
    .writeHead(201, "Made", ["Set-Cookie", "a=1", "Set-Cookie", "b=2", "Word", "café", "Empty", ""])
    .end(Buffer.from(method));
}

beforeAll(async () => {
  [server, other] = [await startServer(answer), await startServer(answer)];
});
afterAll(() => [server, other].forEach((each) => each?.stop()));

async function probe(ctx, kit, [url, init]) {
  try {
    const response = await fetch(url, init);
    const { status, statusText, redirected, headers } = response;
    const shown = [headers.getSetCookie(), headers.get("word"), headers.get("empty")];
    return {
      status,
      statusText,
      redirected,
      url: response.url,
      shown,
      text: await response.text(),
    };
  } catch (error) {
    return { thrown: error.name };
  }
}

/** What a server saw, without the headers that each client chooses for itself. */
function seenBy({ requests }) {
  return requests.splice(0).map(({ method, url, body, headers }) => {
    const {
      authorization,
      word,
      empty,
      host,
      "content-type": type,
      "content-length": length,
    } = headers;
    return { method, url, body, authorization, word, empty, host, type, length };
  });
}

describe.each(HOSTS)("in %s", (_, start) => {
  let host;
  beforeAll(async () => {
    const allow = (ctx, kit, origins) => origins.forEach((origin) => ctx.allowFetch(origin));
    host = await start("edge", allow, [server.url, other.url.replace("127.0.0.1", "localhost")]);
  });
  afterAll(() => host?.dispose());
  const attempt = (url, init) =>
    host.run((ctx, kit, args) => fetch(...args).then((got) => got.text()), [url, init]);

  const post = { method: "POST", body: "é", headers: { Authorization: "secret" } };
  test.each([
    ["/a b/../c?d=é#e", {}],
    ["/", { method: "HEAD" }],
    ["/", { method: "delete", headers: { Word: "café", Empty: "", Host: "other.example" } }],
    ["/", { method: "POST" }],
    ["/", { method: "PATCH", body: "a".repeat(3000), headers: { "Content-Type": "a/b" } }],
    ["/gzip", {}],
    ["/cut", {}],
    ["/loop", {}],
    ...[301, 302, 303, 307, 308].map((status) => [`/redirect?status=${status}&to=/new`, post]),
    ["/redirect?status=302&to=/new", { method: "PUT", body: "a" }],
    ["/redirect?status=307&to=OTHER/new", post],
    ["/redirect?status=302&to=/new", { redirect: "manual" }],
    ["/redirect?status=302&to=/new", { redirect: "error" }],
    ["/redirect?status=302&to=file:///etc/hostname", {}],
  ])("%s %j is as with Node's fetch", async (path, init) => {
    const input = [server.url + path.replace("OTHER", `http://localhost:${other.port}`), init];
    const outcome = async (run) => {
      [server, other].forEach(seenBy);
      return [await run(), seenBy(server), seenBy(other)];
    };
    expect(await outcome(() => host.run(probe, input))).toEqual(
      await outcome(() => probe(null, null, input)),
    );
  });

  test("a request reaches only the origins that vcl_init has named", async () => {
    seenBy(other);
    const refusal = `a request may not fetch from ${other.url}; if it should, name that origin`;
    await expect(attempt(other.url)).rejects.toThrow(refusal);
    await expect(attempt(`${server.url}/redirect?status=302&to=${other.url}`)).rejects.toThrow(
      refusal,
    );
    await expect(attempt(`${other.url}\\@127.0.0.1:${server.port}`)).rejects.toThrow(refusal);
    await expect(attempt(`${server.url}@127.0.0.1:${other.port}`)).rejects.toThrow(
      "cannot hold a user name",
    );
    await expect(attempt(server.url.replace("http", "https"))).rejects.toThrow(
      "may not fetch from",
    );
    await expect(attempt("file:///etc/hostname")).rejects.toThrow("not a URL of http or https");
    await expect(host.run((ctx, kit, url) => ctx.allowFetch(url), other.url)).rejects.toThrow(
      "only in vcl_init",
    );
    expect(other.requests).toEqual([]);
  });

  test("the fetches of one call run at the same time", async () => {
    const meet = (ctx, kit, url) =>
      Promise.all([1, 2, 3].map(async () => (await fetch(url)).text()));
    expect(await host.run(meet, `${server.url}/meet`)).toEqual(["met", "met", "met"]);
  });

  test("connections are reused, and a write is never sent twice", async () => {
    await attempt(server.url);
    const before = server.connections();
    for (let count = 0; count < 5; count++) await attempt(server.url);
    expect(server.connections()).toBe(before);
    seenBy(server);
    await expect(attempt(`${server.url}/close`, { method: "POST" })).rejects.toThrow(
      "without an answer",
    );
    expect(server.requests.length).toBe(1);
  });

  test("the size is limited after decoding", async () => {
    await expect(attempt(`${server.url}/bomb`)).rejects.toThrow(
      "larger than 16 MB (limits.bodyMegabytes)",
    );
    expect(host.counters()).toMatchObject({ ts_waiting_calls: 0, ts_waiting_bytes: 0 });
  });

  test("a decoded answer can be passed on", async () => {
    const headersOf = async (ctx, kit, url) => [...(await fetch(url)).headers.keys()];
    expect(await host.run(headersOf, `${server.url}/gzip`)).not.toContain("content-encoding");
  });

  test("a coded body is whole, or the fetch fails", async () => {
    const get = (as, size) =>
      host.run(
        (ctx, kit, url) =>
          fetch(url).then(
            async (got) => [(await got.bytes()).length, got.headers.get("content-encoding")],
            (error) => error.message,
          ),
        `${server.url}/coded?as=${as}&size=${size}`,
      );
    expect(await get("gzip", PACKED.length)).toEqual([PLAIN.length, null]);
    expect(await get("GZIP", 2 * PACKED.length)).toEqual([2 * PLAIN.length, null]);
    for (const size of [1, 100, PACKED.length - 1, PACKED.length + 20])
      expect(await get("gzip", size)).toContain("gzip is cut off");
    expect(await get("aes128gcm", 9)).toEqual([9, "aes128gcm"]);
    expect(await get("br", 9)).toContain("has only allowed gzip");
  });

  test("a handler that passes its request on leaves a redirect to the client", async () => {
    const proxy = (ctx, kit, origin) => {
      ctx.allowFetch(origin);
      const target = `${origin}/redirect?status=302&to=/login`;
      kit.addBackend(ctx, "proxy", (request) => fetch(new Request(target, request)));
    };
    await using own = await start("edge", proxy, server.url);
    const { status, headers } = await own.ask("proxy", "/account");
    expect([status, headers.get("location")]).toEqual([302, "/login"]);
  });

  test("a signal ends a fetch", async () => {
    const aborting = (ctx, kit, url) => {
      const controller = new AbortController();
      setTimeout(() => controller.abort("enough"), 5);
      const signals = [AbortSignal.abort(), AbortSignal.timeout(5), controller.signal];
      return Promise.all(
        signals.map((signal) => fetch(url, { signal }).catch((error) => error.name ?? error)),
      );
    };
    expect(await host.run(aborting, `${server.url}/hang`)).toEqual([
      "AbortError",
      "TimeoutError",
      "enough",
    ]);
  });

  test("a fetch that nothing awaits is still sent, but the loser of a race is dropped", async () => {
    seenBy(server);
    await host.run(
      (ctx, kit, url) => void fetch(url).then(() => fetch(`${url}/second`)),
      server.url,
    );
    expect(seenBy(server).map(({ url }) => url)).toEqual(["/", "/second"]);
    const race = (ctx, kit, url) =>
      Promise.race([fetch(`${url}/hang`), fetch(url)]).then(({ status }) => status);
    const before = host.counters().ts_fetch_failures;
    expect(await host.run(race, server.url)).toBe(201);
    expect(host.counters().ts_fetch_failures).toBe(before);
  });

  test("certificates are verified, and so is the name in them", async () => {
    const folder = scratch();
    const make =
      "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=localhost -keyout key -out cert";
    execFileSync("openssl", make.split(" "), { cwd: folder, stdio: "ignore" });
    const identity = { key: read(folder, "key"), cert: read(folder, "cert") };
    using secure = await startServer(answer, (listener) => createServer(identity, listener));
    const tryBoth = async (ctx, kit, port) => {
      const outcomeOf = (name) =>
        fetch(`https://${name}:${port}`).then(({ status }) => status, String);
      kit.state = [await outcomeOf("localhost"), await outcomeOf("127.0.0.1")];
    };
    const outcomes = async () => {
      await using own = await start("edge", tryBoth, secure.port);
      return await own.run((ctx, kit) => kit.state);
    };
    expect(await outcomes()).toEqual(
      Array(2).fill(expect.stringMatching(/TypeError: .*self.signed/)),
    );
    // varnishd's jail must be able to read it.
    execFileSync("chmod", ["a+rx", folder]);
    vi.stubEnv("SSL_CERT_FILE", `${folder}/cert`);
    expect(await outcomes().finally(vi.unstubAllEnvs)).toEqual([
      201,
      expect.stringMatching(/subject name/),
    ]);
  });
});

describe("only in Node", () => {
  test.each([
    "https://a.example/api",
    "https://*.example",
    "https://u@a.example",
    "ftp://a.example",
    "a.example",
    null,
  ])("allowFetch refuses %s", async (origin) => {
    await expect(
      inNode("edge", (ctx, kit, origin) => ctx.allowFetch(origin), origin),
    ).rejects.toThrow(/takes one origin|http or https/);
  });

  test("a test gives the answers, within the same rules", async () => {
    const fetch = async (request) =>
      Response.json([request.method, request.url, await request.text()]);
    using module = await inNode("edge", (ctx) => ctx.allowFetch("https://a.example"), null, {
      fetch,
    });
    const ask = (url) => module.run(probe, [url, { method: "PUT", body: "b" }]);
    expect(JSON.parse((await ask("https://a.example/c?d")).text)).toEqual([
      "PUT",
      "https://a.example/c?d",
      "b",
    ]);
    expect(await ask("https://b.example/")).toEqual({ thrown: "TypeError" });
  });

  test("calls wait side by side, and a dispose ends them", async () => {
    const module = await inNode("edge", (ctx, kit, url) => ctx.allowFetch(url), server.url);
    const ask = (path) => module.run(probe, [server.url + path]);
    const met = await Promise.all([1, 2, 3].map(() => ask("/meet")));
    expect(met.map(({ text }) => text)).toEqual(["met", "met", "met"]);
    const hanging = ask("/hang");
    module.dispose();
    await expect(hanging).rejects.toThrow("disposed of");
  });

  test("a call that is not awaited is named", async () => {
    using module = await inNode("edge", (ctx, kit, url) => ctx.allowFetch(url), server.url);
    const forgetful = ({ call }) =>
      void module.run(probe, [server.url], call).catch(() => undefined);
    expect(() => module.task(forgetful)).toThrow("still waiting for a fetch; await its result");
  });

  test("vcl_fini cannot wait", async () => {
    using module = await inNode("edge", (ctx, kit, url) => ctx.allowFetch(url), server.url);
    const pause = () => new Promise((resolve) => setTimeout(resolve, 50));
    const inFini = module.task(({ call }) => module.run(pause, null, call), { subroutine: "fini" });
    await expect(inFini).rejects.toThrow(
      "only vcl_init, the load event, timers and requests can wait",
    );
  });
});
