import { connect } from "node:net";
import { text } from "node:stream/consumers";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { loadVmod, startVarnish } from "../../src/index.ts";
import { readVmodBinary } from "../../src/varnish/binary.ts";
import { directory, recordsOf, send } from "../support/facilities.ts";

const letters = (size) =>
  Array.from({ length: size }, (_, at) => String.fromCharCode(97 + (at % 26))).join("");

const VCL = `import maker; import directors; import std; import vtc;
  sub vcl_init {
    new origin = maker.origin();
    new spare = maker.origin();
    new both = directors.fallback();
    both.add_backend(origin.backend());
    both.add_backend(spare.backend());
  }
  sub vcl_recv {
    set req.backend_hint = both.backend();
    if (req.http.Cache-Body) { std.cache_req_body(1MB); }
    if (req.http.Pipe) { return (pipe); }
    if (!req.http.Cache) { return (pass); }
  }
  sub vcl_backend_fetch {
    if (bereq.http.Leave) { vtc.workspace_alloc(backend, std.integer(bereq.http.Leave)); }
  }
  sub vcl_backend_response {
    set beresp.do_stream = bereq.http.Stream == "yes";
    set beresp.http.Backend = beresp.backend.name;
    if (bereq.http.Then == "retry" && bereq.retries == 0) { return (retry); }
    if (bereq.http.Then == "abandon") { return (abandon); }
    if (bereq.http.Then == "rollback") { std.rollback(bereq); }
  }`;

let varnish, module;
beforeAll(async () => {
  varnish = await startVarnish({ directory, modules: ["maker"], vcl: VCL });
  module = await loadVmod("maker", {
    directory,
    init: ({ call }) => call.origin.named("origin")(),
  });
});
afterAll(async () => {
  module?.dispose();
  await varnish?.stop();
});

const inNode = (url, init) => module.fetch(module.made.backend(), url, init);
const sourcesAreGone = () =>
  expect.poll(() => varnish.stats()["MAKER.sources"], { timeout: 60_000 }).toBe(0);

test("the module's ABI is strict, without its asking", () => {
  expect(readVmodBinary(`${directory}/.vmodkit/vmods/libvmod_maker.so`).vmod.abi).toBe("strict");
});

describe.each([
  ["varnishd", (url, init) => varnish.fetch(url, init)],
  ["Node", inNode],
])("in %s", (_, ask) => {
  test.each([0, 1, 1000, 300_000])(
    "a body of %i bytes, of known and of unknown length",
    async (Size) => {
      for (const headers of [{ Size }, { Size, Promise: Size }])
        expect(await (await ask("/", { headers })).text()).toBe(letters(Size));
    },
  );

  test("a response that sets nothing is an empty 200", async () => {
    const response = await ask("/");
    expect([response.status, response.statusText, await response.text()]).toEqual([200, "OK", ""]);
  });

  test("the request's body arrives", async () => {
    const body = letters(50_000);
    expect(await (await ask("/echo", { method: "POST", body })).text()).toBe(body);
  });

  test("the module cannot give a wrong length, and HEAD has the right one", async () => {
    const headers = { Size: 30, Promise: 30 };
    const lengthOf = async (method, given) =>
      (await ask("/framing", { method, headers: given })).headers.get("Content-Length");
    expect([await lengthOf("GET", headers), await lengthOf("HEAD", headers)]).toEqual(["30", "30"]);
    expect([await lengthOf("GET", {}), await lengthOf("HEAD", {})]).toEqual(["0", "7"]);
  });

  test("a 204 has no body", async () => {
    const response = await ask("/", { headers: { Size: 5, Status: 204, Reason: "Nothing" } });
    expect([response.status, response.statusText, await response.text()]).toEqual([
      204,
      "Nothing",
      "",
    ]);
  });
});

test.each([
  ["/throw", {}, "as asked"],
  ["/broken", { Size: 5000 }, "the source broke"],
  ["/short", { Size: 4999, Promise: 5000 }, "the body is shorter than the 5000 bytes"],
  ["/long", { Size: 5001, Promise: 5000 }, "the body is longer than the 5000 bytes"],
  ["/none", { Size: 1, Promise: 0 }, "the body is longer than the 0 bytes"],
  ["/early", { Status: 103 }, "the status must be from 200 to 999, not 103"],
  ["/split", {}, "the value for the header A holds a control character"],
  ["/name", {}, '"A b" is not a valid header name'],
  ["/reason", {}, "the reason holds a control character"],
  ["/many", {}, "no room for the header A"],
  ["/large", {}, "out of workspace"],
])("%s is a failed fetch in both hosts", async (url, headers, cause) => {
  expect((await send(varnish, url, { headers })).status).toBe(503);
  expect((await recordsOf(varnish, url, ["FetchError"]))[0]).toContain(`backend origin: ${cause}`);
  await expect(inNode(url, { headers })).rejects.toThrow(`backend origin: ${cause}`);
  expect(module.counters().sources).toBe(0);
  await sourcesAreGone();
});

test.each([
  ["/broken", { Size: 5000 }],
  ["/", { Size: 4999, Promise: 5000 }],
  ["/", { Size: 5001, Promise: 5000 }],
])("a streamed mistake in %s %j is never a whole 200, and is not cached", async (url, mistake) => {
  const headers = {
    Cache: "yes",
    Stream: "yes",
    Host: `host${JSON.stringify(mistake).length}${mistake.Size}`,
  };
  const first = await send(varnish, url, { headers: { ...headers, ...mistake } }).catch(() => ({
    isCut: true,
  }));
  expect(first.isCut || first.status === 503).toBe(true);
  expect((await send(varnish, url, { headers })).text).toBe("");
});

test.each([
  ["retry", 200],
  ["abandon", 503],
  ["rollback", 503],
])("a %s frees the body", async (Then, status) => {
  expect((await send(varnish, "/", { headers: { Then, Size: 9 } })).status).toBe(status);
  await sourcesAreGone();
});

test("only a cached request body can be read again", async () => {
  const post = (url, headers) => send(varnish, url, { method: "POST", body: "ab", headers });
  const cached = { "Cache-Body": "yes" };
  expect((await post("/echo", { Then: "retry", ...cached })).text).toBe("ab");
  expect((await post("/twice", cached)).text).toBe("abab");
  expect((await post("/echo", { Then: "retry" })).status).toBe(503);
  expect((await post("/twice")).status).toBe(503);
  await expect(inNode("/twice", { method: "POST", body: "ab" })).rejects.toThrow(
    "could not be read",
  );
});

test("the rest of a refused request body is not taken for a request", async () => {
  const body = `${"a".repeat(200_000)}\r\nGET /?smuggled HTTP/1.1\r\nHost: a\r\n\r\n`;
  const socket = connect(varnish.port, "127.0.0.1");
  socket.write(`POST /echo HTTP/1.1\r\nHost: a\r\nContent-Length: ${body.length}\r\n\r\n${body}`);
  const answers = await text(socket).catch(() => "");
  expect(answers).not.toContain("200 OK");
  expect((await send(varnish, "/")).status).toBe(200);
});

test("a director passes over a sick one, and a pipe only closes the connection", async () => {
  await varnish.cli("backend.set_health origin sick");
  expect((await send(varnish, "/")).headers.backend).toBe("spare");
  await varnish.cli("backend.set_health origin auto");
  expect(await varnish.cli("backend.list")).toMatch(/^boot\.origin .* healthy /m);
  await expect(send(varnish, "/", { headers: { Pipe: "yes" } })).rejects.toThrow();
  expect((await send(varnish, "/")).headers.backend).toBe("origin");
});

test("the workspace may run out at any point", async () => {
  const statuses = new Set();
  for (let left = 8; left < 800; left += 8) {
    const headers = { Leave: -left, Size: 3, Promise: 3, Status: 200, Reason: "Fine" };
    const { status, text } = await send(varnish, "/framing", { headers });
    if (status === 200) expect(text).toBe("abc");
    statuses.add(status);
  }
  expect([...statuses].sort()).toEqual([200, 503]);
  await sourcesAreGone();
});
