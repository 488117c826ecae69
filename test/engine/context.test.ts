import { once } from "node:events";
import { createServer } from "node:http";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { loadVmod, startVarnish, varnishtest } from "../../src/index.ts";
import { VARIABLES } from "../../src/model/variables.ts";
import { parity, spelt } from "../support/parity.ts";
import { scratch } from "../support/project.ts";
import { directory } from "./fixture.ts";

const gives = (title, ...pairs) => [
  title,
  pairs.map(([code]) => ["run", code]),
  pairs.map(([, result]) => `=${result}`),
];
const fails = (code, message) => [`${code} fails`, [["run", code]], [message]];

parity("tour", { directory, title: "ctx in a TypeScript body" }, [
  gives(
    "variables are read and set",
    ["[ctx.req.method, ctx.req.restarts, ctx.client.ip]", '["GET",0,"127.0.0.1"]'],
    ["(ctx.req.ttl = 1.5, ctx.req.hash_always_miss = true, ctx.req.method = 'PUT')", "PUT"],
    ["[ctx.req.ttl, ctx.req.hash_always_miss, ctx.req.method]", '[1.5,true,"PUT"]'],
    ["[ctx.subroutine, typeof ctx.now, ctx.objectName]", '["vcl_recv","number",null]'],
    ["ctx.storage('Transient').handle.kind", "STEVEDORE"],
  ),
  gives(
    "two handles of one thing are equal, in every call",
    ...Array(2).fill(["ctx.storage('s0').handle === ctx.storage('s0').handle", "true"]),
    ["ctx.storage('s0').handle === ctx.storage('Transient').handle", "false"],
  ),
  fails("ctx.beresp.ttl", /index.ts:\d+: Error: beresp.ttl cannot be read in vcl_recv$/),
  fails("ctx.req.url = '/a b'", /the value for req.url is refused: it holds a space$/),
  fails("ctx.req.ttl = '1s'", /TypeError: the value is a string, but it must be a number of sec/),
  fails("ctx.req.restarts = 1", /req.restarts cannot be set in vcl_recv$/),
  fails("ctx.req.ulr = '/'", /TypeError: ctx.req.ulr cannot be set; write one of method, url, /),
  fails("delete ctx.req.ttl", /ctx.req.ttl cannot be deleted; .* write ctx.unset\("req.ttl"\)$/),
  fails("ctx.req.headers = {}", /ctx.req.headers cannot be set/),
  fails("ctx.user = 1", /ctx.user cannot be set; to keep a value, write ctx.task.set\("user", /),
  fails("ctx.req = {}", /ctx.req cannot be set/),
  fails("ctx.now = 1", /ctx.now cannot be set/),
  fails("ctx.task.user = 1", /ctx.task.user cannot be set; write ctx.task.set\("user", value\)$/),
  fails("delete ctx.shared.user", /write ctx.shared.delete\("user"\)$/),
  fails("Object.assign(ctx.top, { a: 1 })", /write ctx.top.set\("a", value\)$/),
  fails("ctx.counters.seen.value += 1", /write ctx.counters.seen.add\(amount\) or/),
  fails("ctx.counters.seen = 1", /write ctx.counters\["seen"\].set\(value\)$/),
  fails("ctx.req.headers['X-User'] = 'a'", /write ctx.req.headers.set\("X-User", value\)$/),
  fails(
    "delete ctx.req.headers['X-User']",
    /ctx.req.headers\["X-User"\] cannot be deleted; write ctx.req.headers.delete\("X-User"\)$/,
  ),
  fails("ctx.req.headers.set('A', 'b\\r\\nC: d')", /holds a control character$/),
  fails("ctx.req.headers.set('A', undefined)", /TypeError: the value is undefined/),
  fails("ctx.req.headers.get('a b')", /TypeError: that is not a valid name for a header$/),
  fails("ctx.resp.headers.get('A')", /resp is not available in vcl_recv$/),
  fails("`/${ctx}`", /ctx is used as a value; the first parameter of each function must be ctx$/),
  fails("ctx.hashData('a')", /the hash is not available in vcl_recv; use vcl_hash$/),
  fails("ctx.ban('req.url == /')", /each condition of a ban is three strings/),
  fails("ctx.ban(['req.url', '==', 'a\\0obj.status'])", /three strings without NUL/),
  fails("ctx.ban(['req.method', '==', 'GET'])", /a ban cannot test/),
  fails("ctx.readFile('/etc/hostname')", /a file can be read only in vcl_init/),
  [
    "HEADER and HTTP arguments name headers and messages",
    [
      ["run", "ctx.req.headers.set('X-N1', 'one')"],
      ["copy", spelt("req.http.X-N1", "req.http.X-N1"), spelt("req.http.X-N2", "req.http.X-N2")],
      ["count", spelt("req", "req")],
      ["run", "ctx.req.headers.get('x-n2')"],
    ],
    ["=undefined", "=2", "=one"],
  ],
  gives(
    "ctx.task lasts from call to call, and copies its values",
    ["ctx.task.set('user', { name: 'é', roles: [1, null], absent: undefined })", "undefined"],
    [
      "(ctx.task.get('user').name = 'other', ctx.task.get('user'))",
      '{"name":"é","roles":[1,null]}',
    ],
    [
      "[ctx.task.delete('user'), ctx.task.has('user'), ctx.task.delete('user')]",
      "[true,false,false]",
    ],
  ),
  fails("ctx.task.set('a', { at: new Date() })", /an object of the class Date cannot be stored/),
  fails("ctx.task.set('a', [NaN])", /NaN cannot be stored/),
  fails("ctx.task.set('a', [{ toJSON: () => NaN }])", /NaN cannot be stored/),
  fails("ctx.task.set('a', undefined)", /undefined cannot be stored/),
  fails("ctx.task.set('a', 'x'.repeat(1 << 20))", /ctx.task can hold at most 1 MB$/),
  gives(
    "ctx.shared keeps large numbers exactly",
    ["(ctx.shared.add('big', 2 ** 53 - 1), String(ctx.shared.add('big', 2)))", "9007199254740993"],
    ["String(ctx.shared.get('big'))", "9007199254740993"],
    ["ctx.shared.compareAndSet('big', ctx.shared.get('big'), 2 ** 60)", "true"],
    ["ctx.shared.get('big') === 2 ** 60", "true"],
    ["(ctx.shared.set('big', -(2n ** 63n)), ctx.shared.get('big') === -(2n ** 63n))", "true"],
  ),
  gives(
    "ctx.shared counts, and compares before it sets",
    ["[ctx.shared.add('n'), ctx.shared.add('n', 4), ctx.shared.get('n')]", "[1,5,5]"],
    [
      "[ctx.shared.compareAndSet('n', 4, 'a'), ctx.shared.compareAndSet('n', 5, 'b')]",
      "[false,true]",
    ],
    ["[ctx.shared.compareAndSet('n', undefined, 'c'), ctx.shared.get('n')]", '[false,"b"]'],
  ),
  gives("the load event has run, and left its state", ["state.events[0]", "load"]),
]);

test("every variable that a subroutine can read has a value of its type", async () => {
  using tour = await loadVmod("tour", { directory });
  const KINDS = { BOOL: "boolean", STRING: "string", IP: "string" };
  const readable = VARIABLES.filter(
    ({ name, read, syntax }) => read.length > 0 && syntax !== "4.0" && !/\..*\.|</.test(name),
  );
  expect(readable.length).toBeGreaterThan(100);
  for (const { name, type, read } of readable) {
    const subroutine = { all: "recv", client: "recv", backend: "backend_fetch" }[read[0]];
    const kind = tour.task(({ call }) => call.run(`typeof ctx.${name}`), {
      subroutine: subroutine ?? read[0].slice("vcl_".length),
    });
    const isObject = ["BACKEND", "BLOB", "STEVEDORE"].includes(type);
    expect(kind, name).toBe(isObject ? "object" : (KINDS[type] ?? "number"));
  }
});

test("headers behave as Node's Headers do", async () => {
  using tour = await loadVmod("tour", { directory });
  const name = fc.constantFrom("A", "a", "B-c", "Set-Cookie", "Cookie");
  const value = fc.constantFrom("", "1", " two ", "a, b", "\tx=y");
  const method = fc.constantFrom("set", "append", "append", "delete", "get", "has");
  const apply = (headers, steps) => [
    steps.map(([how, ...args]) => headers[how](...args)),
    [...headers],
    [...headers.keys()],
    [...headers.values()],
    headers.getSetCookie(),
  ];
  fc.assert(
    fc.property(fc.array(fc.tuple(method, name, value)), (steps) => {
      const code = `(${apply})(ctx.resp.headers, ${JSON.stringify(steps)})`;
      expect(tour.call.run(code)).toBe(JSON.stringify(apply(new Headers(), steps)));
    }),
  );
});

test("ctx.shared expires with the task's clock, and refuses a write from vcl_init", async () => {
  using tour = await loadVmod("tour", { directory, processState: "empty" });
  const at = (now, code) => tour.task(({ call }) => call.run(code), { now });
  at(100, "ctx.shared.set('k', 'v', 10)");
  expect([at(109, "ctx.shared.get('k')"), at(110, "ctx.shared.has('k')")]).toEqual(["v", "false"]);
  const init = ({ call }) => call.run("ctx.shared.set('k', 1)");
  await expect(loadVmod("tour", { directory, init })).rejects.toThrow("until its VCL has loaded");
});

test("vcl_init reads UTF-8 as text, and any file as bytes", async () => {
  const folder = scratch({
    "with bom": "\ufeffcafé",
    latin: Buffer.from("café", "latin1"),
  });
  const init = ({ call }) => [
    call.run(`ctx.readFile("${folder}/with bom")`),
    call.run(
      `(() => { try { ctx.readFile("${folder}/latin") } catch (e) { return e.message } })()`,
    ),
    call.run(`[...ctx.readFileBytes("${folder}/latin")]`),
    call.run(`(() => { try { ctx.readFile("${folder}/none") } catch (e) { return e.message } })()`),
  ];
  using tour = await loadVmod("tour", { directory, init });
  expect(tour.made).toEqual([
    "café",
    expect.stringContaining("/latin: line 1 is not UTF-8 text; save it as UTF-8"),
    "[99,97,102,233]",
    expect.stringContaining("/none"),
  ]);
});

test("an object that loadVmod makes later is there for the next call", async () => {
  using tour = await loadVmod("tour", {
    directory,
    init: ({ call }) => call.list.named("one")("a"),
  });
  expect(tour.made.join()).toBe("one,a");
  const second = tour.call.list.named("two")("b");
  expect([tour.made.join(), second.join()]).toEqual(["one,a", "two,b"]);
});

test("only a handle of the right type is a BACKEND", async () => {
  using tour = await loadVmod("tour", { directory });
  const refusal = "but it must be a BACKEND from this call or from vcl_init, or null";
  expect(() => tour.call.as_backend("1")).toThrow(refusal);
  expect(() => tour.call.as_backend("ctx.storage('s0').handle")).toThrow(refusal);
});

describe("in varnishd", () => {
  test("objects, backends, ACLs, the body, the hash and synthetic bodies work", () =>
    varnishtest({
      directory,
      vcl: `
        acl local { "127.0.0.0"/8; }
        sub vcl_init {
          new names = tour.list("a");
          names.add("b");
          tour.keep(s0);
        }
        sub vcl_recv {
          if (req.url == "/cached") { std.cache_req_body(1KB); }
          if (req.method == "POST") { return (synth(200, tour.run("ctx.req.text()"))); }
          set req.backend_hint = tour.kept();
        }
        sub vcl_hash { set req.http.Done = tour.run("ctx.hashData('one key')"); return (lookup); }
        sub vcl_backend_response { set beresp.http.Ttl = tour.run("ctx.beresp.ttl = 60"); }
        sub vcl_deliver {
          set resp.http.Names = names.join();
          set resp.http.Hits = tour.run("ctx.obj.hits + ' ' + ctx.obj.headers.get('ttl')");
          set resp.http.Backend = tour.run("[ctx.req.backend_hint === state.backend, state.backend.name, state.backend.healthy].join()");
          set resp.http.Allowed = tour.allows(local, client.ip, "^/a", req.url);
        }
        sub vcl_synth {
          if (resp.status == 200) {
            set resp.http.Done = tour.run("(ctx.resp.body = 'é', ctx.synthetic(ctx.req.bytes()))");
            return (deliver);
          }
        }`,
      client: `
        txreq -url /a
        rxresp
        expect resp.http.Names == "names,a,b"
        expect resp.http.Backend == "true,s0,true"
        expect resp.http.Allowed == true
        txreq -url /b
        rxresp
        expect resp.http.Hits == "1 60"
        expect resp.http.Allowed == false
        txreq -method POST -url /cached -body "sent"
        rxresp
        expect resp.reason == "sent"
        expect resp.body == "ésent"
        txreq -method POST -url /uncached -body "sent"
        rxresp
        expect resp.status == 503`,
    }));

  test("a page and its ESI includes share ctx.top, but not ctx.task", async () => {
    await using server = createServer((_, response) =>
      response.end('<p><esi:include src="/part"/></p>'),
    );
    await once(server.listen(0, "127.0.0.1"), "listening");
    await using varnish = await startVarnish({
      directory,
      vcl: `import tour;
        backend page { .host = "127.0.0.1"; .port = "${server.address().port}"; }
        sub vcl_recv {
          if (req.esi_level > 0) {
            return (synth(200, tour.run("[ctx.top.get('a'), ctx.task.has('a')].join()")));
          }
          set req.http.Done = tour.run("(ctx.top.set('a', ctx.req.url), ctx.task.set('a', 1))");
        }
        sub vcl_backend_response { set beresp.do_esi = true; }
        sub vcl_synth { set resp.body = resp.reason; return (deliver); }`,
    });
    for (const url of ["/one", "/two"])
      expect(await (await varnish.fetch(url)).text()).toBe(`<p>${url},false</p>`);
  });

  test("ctx.shared and the counters survive a reload, and a cold VCL frees its engines", async () => {
    const vcl = `import tour;
      sub vcl_recv { return (synth(200, tour.run("(ctx.counters.seen.add(2), ctx.shared.add('n'))"))); }`;
    await using varnish = await startVarnish({ directory, vcl });
    expect((await varnish.fetch("/")).statusText).toBe("1");
    await varnish.use(vcl);
    expect((await varnish.fetch("/")).statusText).toBe("2");
    expect(varnish.stats()).toMatchObject({ "TOUR.seen": 4, "TOUR.ts_failures": 0 });

    await varnish.use("");
    const list = JSON.parse(await varnish.cli("vcl.list -j")).filter((vcl) => vcl.name);
    for (const { name, status } of list)
      if (status === "available") await varnish.cli(`vcl.state ${name} cold`);
    await expect.poll(() => varnish.stats()["TOUR.ts_engines"], { timeout: 170_000 }).toBe(0);

    // A cold VCL keeps its image, to become warm again.
    const imageBytes = () => varnish.stats()["TOUR.ts_image_bytes"];
    const both = imageBytes();
    expect(both).toBeGreaterThan(2 * 256 * 1024);
    await varnish.cli("vcl.discard boot");
    await expect.poll(imageBytes, { timeout: 170_000 }).toBe(both / 2);
    const folder = scratch({ "cold.vcl": "vcl 4.1; import tour; backend default none;" });
    await varnish.cli(`vcl.load never_warm "${folder}/cold.vcl" cold`);
    expect(imageBytes()).toBeGreaterThan(both / 2 + 256 * 1024);
  });
});
