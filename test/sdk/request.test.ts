import { createHash } from "node:crypto";
import { once } from "node:events";
import { connect as connectH2 } from "node:http2";
import { connect } from "node:net";
import { buffer, text } from "node:stream/consumers";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { loadVmod, startVarnish, VclError } from "../../src/index.ts";
import { startBackend } from "../support/backend.ts";
import { keptFolder, remove, write } from "../support/project.ts";
import { REQUEST_MODULE } from "../support/request-module.ts";
import { expectCleanExhaustion } from "../support/workspace.ts";

const OFFICE = ["192.0.2.0/24", "!192.0.2.128/25", "192.0.2.200", "2001:db8::/32"];
const LONG_FIELD = `obj.http.${"x".repeat(127)}`;
const NOT_CACHED = /^rq.\w+: the request body is not cached; cache it in vcl_recv/;

/** `[function, arguments, lines]`. Each runs in vcl_recv of both hosts, with the body "a\0bc". */
const CALLS = [
  ["body", [4], [`=${summary("a\0bc")}`]],
  ["body", [3], ["rq.body: the request body is larger than the limit of 3 bytes"]],
  ["cached", [4], [NOT_CACHED]],
  ["is_cached", [], ["=false"]],
  ["finds", ["^a\\x00bc$"], ["=true"]],
  ["finds", ["^a$"], ["=false"]],
  ...["192.0.2.1", "192.0.2.200", "2001:db8::1"].map((ip) => ["allows", [OFFICE, ip], ["=true"]]),
  ...["192.0.2.129", "::1", "nonsense"].map((ip) => ["allows", [OFFICE, ip], ["=false"]]),
  ["replace", ["a1b22", "(?<=[a-z])(\\d)(x)?\\d*+", "<\\1\\2\\9\\0\\n>"], ["=a<11n>b<222n>"]],
  ["replace", ["abc", "x*", "-"], ["=-abc"]],
  ["replace", ["abc", "x", "-"], ["=abc"]],
  ["replace", ["a", "a(", ""], [/^rq.replace: bad regex at offset 2: missing closing paren/]],
  ["banish", ["req.url", "==", "/a && obj.status != 1"], []],
  ["banish", ["obj.age", ">", "1.5h"], []],
  ["banish", ["req.url", "==", ""], []],
  ["banish", ["req.url", "~", "a b"], [/cannot be empty or hold white space/]],
  ["banish", ["req.url", "~", "("], [/bad regex at offset 1/]],
  ["banish", ["req.url", "<", "a"], [/compares req.url with ==, !=, ~ or !~, not with </]],
  ["banish", ["obj.ttl", "~", "1s"], [/compares obj.ttl with ==, !=, <, <=, > or >=/]],
  ["banish", ["obj.ttl", "<", "1"], [/with a duration such as 1.5h, not with "1"/]],
  ["banish", [LONG_FIELD, "==", "a"], [/a ban cannot test "obj.http.xx/]],
  ["hard", [], ["rq.hard: a purge is not available in vcl_recv; use vcl_hit and vcl_miss"]],
  ["stamp", ["a: b"], [/the label of a timestamp must be one word/]],
  ["complain", ["luck"], ["bad luck"]],
];

function statementOf([name, args]) {
  const spell = (arg) =>
    arg === OFFICE ? "office" : typeof arg === "number" ? `${arg}B` : `{"${arg}"}`;
  const call = `rq.${name}(${args.map(spell).join(", ")})`;
  return ["banish", "stamp", "complain"].includes(name) ? `${call};` : `std.log("=" + ${call});`;
}

const CLIENT = ["recv", "pipe", "pass", "hash", "purge", "miss", "hit", "deliver", "synth"];
const BACKEND = ["backend_fetch", "backend_response", "backend_error"];
const tryAll = (side) => (name) =>
  `sub vcl_${name} { if (${side}.url ~ "^/all") { rq.try_all(office); } }`;

const VCL = `import blob; import rq; import std; import vtc;
  acl office { "192.0.2.0"/24; ! "192.0.2.128"/25; "192.0.2.200"; "2001:db8::"/32; }
  ${CLIENT.map(tryAll("req")).join("\n")}
  ${BACKEND.map(tryAll("bereq")).join("\n")}
  sub vcl_init { rq.try_all(office); }
  sub vcl_fini { rq.try_all(office); }

  sub plain { std.log("inside"); }
  sub acts { return (synth(418)); }
  sub nests { rq.run(acts); }
  sub fails { return (fail); }
  sub recurses { rq.again(); }
  sub rolls_back { std.rollback(req); }
  sub dash { set resp.body += "-"; }

  sub vcl_recv {
    ${CALLS.map((call, i) => `if (req.url == "/call/${i}") { ${statementOf(call)} }`).join("\n")}
    ${["plain", "acts", "nests", "fails", "rolls_back"]
      .map((name) => `if (req.url == "/sub/${name}") { rq.run(${name}); }`)
      .join("\n")}
    if (req.url == "/sub/recurses") { rq.keep(recurses); rq.again(); }
    if (req.url == "/sub/missing") { rq.again(); }
    if (req.url == "/sub/value") { set req.url = rq.run_for_value(acts); }
    if (req.url == "/sub/misplaced") { rq.run(dash); }
    if (req.url == "/banish") { rq.banish("obj.http.tag", "==", req.http.tag); return (synth(200)); }
    if (req.url ~ "^/full/") {
      vtc.workspace_alloc(client, -std.integer(req.http.free, 0));
      std.log(rq.body(1KB));
      return (synth(200));
    }
    if (req.url == "/facts") {
      rq.stamp("Mine");
      return (synth(200, "" + (rq.peer_port() == std.port(remote.ip)) + rq.matches(rq.word(), "WORD")));
    }
    if (req.url ~ "^/(call|sub)/") { return (synth(200)); }
    if (req.url == "/all/purge") { return (purge); }

    if (req.url ~ "^/body/") {
      if (req.url ~ "late" && req.restarts == 0) { return (restart); }
      if (req.url ~ "std") {
        std.cache_req_body(1MB);
        set req.http.recv = rq.cached(300KB);
      } else if (req.url !~ "uncached") {
        set req.http.recv = rq.body(300KB);
      }
      if (req.url ~ "rollback") {
        std.rollback(req);
        vtc.workspace_alloc(client, 2000);
        set req.http.recv = rq.body(300KB);
      }
      if (req.url ~ "restart" && req.restarts == 0) { return (restart); }
    }
    if (req.url ~ "pipe") { return (pipe); }
    if (req.url ~ "^/body/|pass") { return (pass); }
  }
  sub vcl_hash {
    if (req.url == "/hash") {
      if (req.http.text) { hash_data(req.http.text); }
      if (req.http.bytes) { rq.hash(blob.decode(HEX, encoded = req.http.bytes)); }
      return (lookup);
    }
  }
  sub vcl_pipe { if (req.url ~ "^/body/") { set bereq.http.fetch = rq.body(300KB); } }
  sub vcl_hit {
    if (req.http.purge == "hard") { return (synth(200, rq.hard())); }
    if (req.http.purge == "soft") { return (synth(200, rq.soft(0s, 1h))); }
  }
  sub vcl_miss { if (req.url == "/hash") { return (synth(200, blob.encode(HEX, blob = req.hash))); } }
  sub vcl_synth {
    if (req.url == "/sub/around") { rq.around(dash); }
    return (deliver);
  }
  sub vcl_backend_fetch {
    if (bereq.url == "/all/pass/error") { return (error(200)); }
    if (bereq.url ~ "^/body/" && bereq.url !~ "uncached/.") { set bereq.http.fetch = rq.body(300KB); }
  }
  sub vcl_backend_response {
    if (bereq.url ~ "retry" && bereq.retries == 0) { return (retry); }
    if (bereq.url ~ "^/body/" && bereq.url !~ "deliver") { set beresp.http.response = rq.body(300KB); }
    if (bereq.url == "/object") { set beresp.http.tag = {"a "b" && c.d"}; }
    set beresp.do_esi = bereq.url == "/body/esi";
  }
  sub vcl_deliver {
    if (req.url ~ "^/body/") { set resp.http.deliver = rq.body(300KB); }
    set resp.http.stale = obj.ttl <= 0s;
    set resp.http.hits = obj.hits;
  }`;

function summary(bytes) {
  const sum = Buffer.from(bytes).reduce((total, byte) => (Math.imul(total, 31) + byte) >>> 0, 0);
  return `${bytes.length}/${sum}`;
}

const directory = keptFolder();
let backend, varnish, rq;

beforeAll(async () => {
  write(directory, REQUEST_MODULE);
  backend = await startBackend(async (request, response) => {
    const received = summary(await buffer(request).catch(() => ""));
    const { recv, fetch, "content-length": length } = request.headers;
    const include = request.url === "/body/esi" ? '<esi:include src="/body/part"/>' : "";
    response.end(`${include}<${[recv, fetch, received, length].join(" ")}>`);
  });
  varnish = await startVarnish({
    directory,
    vcl: `${backend.vcl}\n${VCL}`,
    params: { feature: "+http2", vsl_reclen: 1000 },
  });
  rq = await loadVmod("rq", { directory });
});

afterAll(async () => {
  rq?.dispose();
  await varnish?.stop();
  backend?.stop();
  remove(directory);
});

const recordsOf = (url, tags = ["VCL_Log", "VCL_Error"]) =>
  firstRecords(varnish.log({ query: `ReqURL eq "${url}"`, tags }));

async function firstRecords(log) {
  for await (const request of log) {
    return [request, ...request.children].flatMap(({ records }) => records.map(({ text }) => text));
  }
}

const matchers = (lines) =>
  lines.map((line) => (line instanceof RegExp ? expect.stringMatching(line) : line));

/** The lines that a task in Node logs, up to its failure. */
function inNode(work, options) {
  const run = (task) => {
    const results = [];
    try {
      const value = work(task);
      if (value !== undefined) results.push(`=${value}`);
    } catch (error) {
      if (!(error instanceof VclError)) throw error;
    }
    return [...task.logs().map(({ text }) => text), ...results];
  };
  return rq.task(run, { subroutine: "recv", ...options });
}

test.each(CALLS.map((call, index) => [...call, index]))(
  "%s(%j) does the same in both hosts",
  async (name, args, expected, index) => {
    await varnish.fetch(`/call/${index}`, { method: "POST", body: "a\0bc" });
    // VCL finishes the statement in which a call failed.
    const lines = (await recordsOf(`/call/${index}`)).filter(
      (line, i) => i === 0 || line[0] !== "=",
    );
    expect(lines).toEqual(matchers(expected));
    const values = args.map((arg) => (arg === OFFICE ? rq.acl(arg) : arg));
    expect(inNode(({ call }) => call[name](...values), { requestBody: "a\0bc" })).toEqual(lines);
  },
);

test("each call works in the same subroutines in both hosts, and fails in the others", async () => {
  const anywhere = "works: acl regex";
  const fetch = `${anywhere} body ban stamp`;
  const client = `${fetch} socket`;
  const expected = {
    ...Object.fromEntries(CLIENT.map((name) => [name, client])),
    ...Object.fromEntries(BACKEND.map((name) => [name, fetch])),
    hash: `${client} hash`,
    hit: `${client} purge`,
    miss: `${client} purge`,
  };
  const seen = {};
  const log = varnish.log({ query: 'ReqURL ~ "^/all"', tags: ["VCL_call", "VCL_Log"] });
  for (const url of ["/all", "/all", "/all/pipe", "/all/pass/error", "/all/purge"]) {
    await (await varnish.fetch(url)).text();
    const request = (await log.next()).value;
    for (const { records } of [request, ...request.children]) {
      records.forEach(({ tag, text }, i) => {
        if (tag === "VCL_Log") seen[records[i - 1].text.toLowerCase()] = text;
      });
    }
  }
  await log.return();
  expect(seen).toEqual(expected);
  for (const [subroutine, line] of Object.entries({
    ...expected,
    init: anywhere,
    fini: anywhere,
  })) {
    expect(inNode(({ call }) => call.try_all(rq.acl([])), { subroutine }).at(-1)).toBe(line);
  }
});

describe("the request body", () => {
  const LARGE = Buffer.from(Array.from({ length: 200000 }, (_, i) => i % 251));
  const seenAs = (body) => `<${summary(body)} ${summary(body)} ${summary(body)} ${body.length}>`;
  const post = (url, body, headers) => varnish.fetch(url, { method: "POST", body, headers });
  const CHUNKED = { "transfer-encoding": "chunked" };
  const open = (url, headers) => {
    const socket = connect(varnish.port, "127.0.0.1").on("error", () => undefined);
    socket.write(`POST ${url} HTTP/1.1\r\nHost: a\r\nConnection: close\r\n${headers}\r\n\r\n`);
    return socket;
  };

  describe.each([
    ["of a known length", {}],
    ["in chunks", CHUNKED],
  ])("%s", (kind, headers) => {
    test.each(["plain", "std", "restart", "retry", "rollback"])(
      "is whole on both sides and at the backend: %s",
      async (way) => {
        const response = await post(`/body/${way}`, LARGE, headers);
        expect(await response.text()).toBe(seenAs(LARGE));
        expect(response.headers.get("response")).toBe(summary(LARGE));
        expect(response.headers.get("deliver")).toBe(summary(LARGE));
      },
    );

    test("may be empty", async () => {
      expect(await (await post("/body/empty", "", headers)).text()).toMatch(/^<0\/0 0\/0 0\/0 /);
    });

    test("reaches the backend through a pipe", async () => {
      expect(await (await post("/body/pipe", "abc", headers)).text()).toBe(seenAs("abc"));
    });

    test.each([1, 100000])("fails the task if it is %d over the limit", async (excess) => {
      const url = `/body/over/${excess}/${kind.length}`;
      // varnishd may close the connection while the client still writes.
      await post(url, Buffer.alloc(300 * 1024 + excess), headers).catch(() => undefined);
      expect(await recordsOf(url)).toEqual([
        "rq.body: the request body is larger than the limit of 307200 bytes",
      ]);
    });

    test.each(["late", "uncached", "uncached/response", "uncached/deliver"])(
      "is refused if it was not cached in time: %s",
      async (way) => {
        const url = `/body/${way}?${kind.length}`;
        await post(url, "abc", headers).catch(() => undefined);
        const query = `(ReqURL eq "${url}" or BereqURL eq "${url}") and VCL_Error`;
        const log = varnish.log({ query, grouping: "vxid", tags: ["VCL_Error"] });
        expect((await firstRecords(log))[0]).toMatch(NOT_CACHED);
      },
    );
  });

  test("is empty in an ESI subrequest", async () => {
    const response = await post("/body/esi", "abc");
    expect(await response.text()).toBe(`<0/0 0/0 0/0 >${seenAs("abc")}`);
  });

  test("comes over HTTP/2", async () => {
    const session = connectH2(varnish.url);
    const stream = session.request({ ":method": "POST", ":path": "/body/h2" }).end(LARGE);
    const answer = await text(stream).finally(() => session.destroy());
    expect(answer).toBe(seenAs(LARGE));
  });

  test("is asked for if the client expects 100 Continue", async () => {
    const socket = open("/body/expect", "Expect: 100-continue\r\nContent-Length: 3");
    await once(socket, "readable");
    expect(String(socket.read())).toMatch(/^HTTP\/1.1 100 /);
    socket.write("abc");
    expect(await text(socket)).toContain(seenAs("abc"));
  });

  test("fails the task if the client hangs up", async () => {
    open("/body/gone", "Content-Length: 100").end("abc").resume();
    expect(await recordsOf("/body/gone")).toEqual(["rq.body: the request body could not be read"]);
  });

  test("in Node, must be cached outside vcl_recv too", () => {
    const read = ({ call }) => call.body(10);
    const options = { subroutine: "backend_fetch", requestBody: Uint8Array.of(1, 2) };
    expect(inNode(read, options)).toEqual(matchers([NOT_CACHED]));
    expect(inNode(read, { ...options, requestBodyCached: true })).toEqual(["=2/33"]);
    expect(inNode(({ call }) => call.body(-1))).toEqual(matchers([/limit .* is negative/]));
    expect(() => inNode(read, { requestBody: 7 })).toThrow("requestBody must be a string or");
  });
});

describe("the hash", () => {
  const keyOf = async (headers) => (await varnish.fetch("/hash", { headers })).statusText;
  const inputOf = (series) =>
    rq.task(
      ({ call, hashInput }) => {
        for (const bytes of series) call.hash(Buffer.from(bytes));
        return hashInput();
      },
      { subroutine: "hash" },
    );

  test("takes text as VCL does", async () => {
    expect(await keyOf({ bytes: "616263" })).toBe(await keyOf({ text: "abc" }));
  });

  test.each(["abc", "a\0b\x01"])("gets the same input for %j in both hosts", async (bytes) => {
    const key = createHash("sha256")
      .update(inputOf([bytes]))
      .digest("hex");
    expect(await keyOf({ bytes: Buffer.from(bytes).toString("hex") })).toBe(key);
  });

  test("gets another input for every series of calls", () => {
    const words = [
      "",
      "a",
      "\0",
      "a\0",
      "\0a",
      "\x01",
      "\x010",
      "\0\x01",
      "\0\x010",
      "\x01bytes\x01",
    ];
    const extend = (all) => all.flatMap((series) => words.map((word) => [...series, word]));
    const single = extend([[]]);
    const all = [...single, ...extend(single), ...extend(extend(single))];
    expect(new Set(all.map((series) => inputOf(series).toString("hex"))).size).toBe(all.length);
  });
});

describe("a SUB", () => {
  const acts = () => rq.sub("acts", () => "synth");

  test.each([
    ["acts", 418, [], ({ call }) => call.run(acts())],
    ["nests", 418, [], ({ call }) => call.run(rq.sub("nests", () => call.run(acts())))],
    ["fails", 503, ["Failed from VCL"], ({ call }) => call.run(rq.sub("fails", () => "fail"))],
    ["missing", 503, ["rq.again: the SUB is missing"], ({ call }) => call.again()],
    [
      "value",
      503,
      ["rq.run_for_value: only a function or method that returns VOID can call a SUB"],
      ({ call }) => call.run_for_value(acts()),
    ],
    [
      "recurses",
      503,
      ['rq.again: Recursive dynamic call to "sub recurses{}"'],
      ({ call }) => {
        call.keep(rq.sub("recurses", () => call.again()));
        call.again();
      },
    ],
  ])("ends its caller in both hosts: %s", async (name, status, lines, work) => {
    expect((await varnish.fetch(`/sub/${name}`)).status).toBe(status);
    expect(await recordsOf(`/sub/${name}`)).toEqual(lines);
    expect(inNode(work)).toEqual(lines);
  });

  test.each([
    ["plain", ["inside", "after"]],
    ["misplaced", ['rq.run: Dynamic call to "sub dash{}" not allowed from here']],
    ["rolls_back", [/^rq.run: the SUB rolled the task back/]],
  ])("in varnishd: %s", async (name, lines) => {
    await varnish.fetch(`/sub/${name}`);
    expect(await recordsOf(`/sub/${name}`)).toEqual(matchers(lines));
  });

  test("writes to a synthetic body in its turn", async () => {
    expect(await (await varnish.fetch("/sub/around")).text()).toBe("a-b");
    rq.task(({ call, body }) => {
      let before;
      call.around(rq.sub("look", () => void (before = body())));
      expect([before, body()]).toEqual(["a", "ab"]);
    });
  });

  test("in Node, shows its action, and cannot end the module under its caller", () => {
    rq.task(({ call, action }) => {
      call.run(acts());
      expect(action()).toBe("synth");
      expect(() => call.run(rq.sub("ends", rq.dispose))).toThrow("sub ends: a call into this");
    });
    expect(() => rq.call.run(rq.sub("back", () => rq.call.again()))).toThrow("is under way");
    expect(() => rq.call.run(rq.sub("slow", () => Promise.resolve()))).toThrow("cannot be async");
  });
});

test("a ban and a purge remove an object, and a soft purge makes it stale", async () => {
  const get = async (headers) => {
    const response = await varnish.fetch("/object", { headers });
    await response.text();
    return headers
      ? response.statusText
      : ["hits", "stale"].map((name) => response.headers.get(name));
  };
  await get();
  expect(await get()).toEqual(["1", "false"]);
  expect(await get({ purge: "hard" })).toBe("1");
  expect(await get()).toEqual(["0", "false"]);
  for (const tag of ["", "a", 'a "b" && c..']) await varnish.fetch("/banish", { headers: { tag } });
  expect(await get()).toEqual(["1", "false"]);
  await varnish.fetch("/banish", { headers: { tag: 'a "b" && c.d' } });
  expect(await get()).toEqual(["0", "false"]);
  expect(await get({ purge: "soft" })).toBe("1");
  expect((await get())[1]).toBe("true");
});

test("Node shows bans and purges", async () => {
  using fresh = await loadVmod("rq", { directory });
  fresh.call.banish("req.url", "==", "/a b");
  const purge = ({ call }) => [call.hard(), call.soft(1, 2)];
  expect(fresh.task(purge, { subroutine: "hit", cachedObjects: 3 })).toEqual([3, 3]);
  expect(() => fresh.task(({ call }) => call.soft(NaN, 0), { subroutine: "hit" })).toThrow(
    "finite",
  );
  expect(fresh.bans()).toEqual([String.raw`req.url ~ \A\x2fa\x20b\z && obj.status != 0`]);
  expect(fresh.purges()).toStrictEqual([
    { ttl: 0, grace: 0, keep: 0 },
    { ttl: 1, grace: 2 },
  ]);
});

test("the client's socket, a timestamp and a module's own regex work in both hosts", async () => {
  expect((await varnish.fetch("/facts")).statusText).toBe("truetrue");
  const stamp = expect.stringMatching(/^Mine: \d+\.\d{6} \d\.\d{6} \d\.\d{6}$/);
  expect(await recordsOf("/facts", ["Timestamp"])).toContainEqual(stamp);
  expect(inNode(({ call }) => call.stamp("Mine"))).toEqual([stamp]);
  expect(inNode(({ call }) => call.descriptor(), { clientSocket: 7 })).toEqual(["=7"]);
  expect(rq.call.descriptor()).toBe(-1);
  expect(rq.call.matches(rq.call.word(), "WORD")).toBe(true);
  expect(rq.call.matches(rq.regex("\\Aa++\\z"), "aa")).toBe(true);
});

test.each([
  [() => rq.acl(["example.test"]), "must look like 192.0.2.0/24"],
  [() => rq.acl(["192.0.2.0/33"]), "needs a prefix from 0 to 32"],
  [() => rq.acl(["192.0.2.1/24"]), "has bits set after its prefix"],
  [() => rq.acl(["::1", "!::1"]), "contradicts another"],
  [() => rq.acl("::1"), "takes an array of strings"],
  [() => rq.regex("("), "bad regex at offset 1"],
  [() => rq.regex(/a/), "takes a string"],
  [() => rq.sub("a"), "takes a name and a function"],
  [() => rq.call.allows(rq.regex("a"), "::1"), "must come from acl() of this module"],
  [() => rq.call.run({ kind: "SUB" }), "must come from sub() of this module"],
])("a wrong handle is a TypeError in Node (%#)", (work, message) => {
  expect(work).toThrow(TypeError);
  expect(work).toThrow(message);
});

test("the workspace may run out at any allocation", () =>
  expectCleanExhaustion({
    directory,
    prelude: 'import rq; sub quiet { std.log("right"); }',
    conditions: ['rq.replace("abcabc", "b", "----") == "a----ca----c"', "rq.run(quiet); true"],
    most: 200,
  }));

test("a full workspace fails only the request that reads its body", async () => {
  const outcomes = new Set();
  for (let free = 8; free <= 240; free += 8) {
    const headers = { free, "transfer-encoding": "chunked" };
    await varnish
      .fetch(`/full/${free}`, { method: "POST", body: "ab", headers })
      .catch(() => undefined);
    outcomes.add((await recordsOf(`/full/${free}`))[0]);
  }
  expect([...outcomes]).toEqual(["rq.body: out of workspace", "2/3105"]);
  expect(varnish.stats()["MGT.child_panic"]).toBe(0);
});
