import { once } from "node:events";
import { chmodSync, cpSync } from "node:fs";
import { createServer } from "node:http";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { loadVmod, startVarnish } from "../../src/index.ts";
import { firstRecord } from "../support/backend.ts";
import { parity } from "../support/parity.ts";
import { keptFolder, remove, ROOT } from "../support/project.ts";

const directory = keptFolder();
cpSync(`${ROOT}/test/fixtures/pools`, directory, { recursive: true });
afterAll(() => remove(directory));

const PATIENCE = { timeout: 60_000, interval: 20 };
const CYCLE = /^pools: director \w+: it is its own member, directly or through other directors$/;
const TOO_DEEP = "pools: director d16: directors are nested more than 16 deep";
const THROWN = "pools: director main: it was asked to throw";
const NOT_HERE = "a backend can be made only in vcl_init, in a request or in a timer";
const NOT_IN_HEALTHY = `backend listed: ${NOT_HERE}, and not in a director's healthy() or list()`;
const WITHOUT_A_TASK = [
  ["throw", "an exception of an unknown type"],
  ["make", NOT_IN_HEALTHY],
  ["resolve", "a backend cannot be resolved in a timer or in backend.list"],
];
const KNOT = Array.from({ length: 14 }, (_, i) => `k${i}`);
const CHAIN = Array.from({ length: 17 }, (_, i) => `d${i}`);

function check(changes) {
  const options = { name: "b", port: 80, path: "", host: "", timeout: 0, limit: 0, proxy: 0 };
  return [["check", ...Object.values({ ...options, ...changes })]];
}
const refused = (title, changes, message) => [title, check(changes), [RegExp(message)]];

parity("pools", { directory, title: "make_backend" }, [
  ["takes a name as VCL would", check({ name: `a-_9${"x".repeat(123)}` }), [/^=a-_9x{123}$/]],
  ["takes the longest path", check({ port: -1, path: "/".repeat(107) }), ["=b"]],
  ...["", "1a", "a.b", "a b", "a*", "a%s", "é", "x".repeat(128)].map((name) =>
    refused(`refuses the name "${name.slice(0, 9)}"`, { name }, "cannot name a backend"),
  ),
  refused("refuses port 0", { port: 0 }, "backend b: the address has no port"),
  refused("refuses no address", { port: -1 }, "either an address or a path"),
  refused("refuses an address with a path", { path: "/a" }, "either an address or a path"),
  refused("refuses a relative path", { port: -1, path: "a" }, "must begin with /"),
  refused("refuses a long path", { port: -1, path: "/".repeat(108) }, "at most 107 bytes"),
  refused("refuses a space in the host", { host: "a b" }, "host_header must be"),
  refused("refuses a negative timeout", { timeout: -1 }, "connect_timeout must be"),
  refused("refuses a huge timeout", { timeout: 3e6 }, "connect_timeout must be"),
  refused("refuses a negative limit", { limit: -1 }, "max_connections must be"),
  refused("refuses PROXY version 3", { proxy: 3 }, "proxy_header must be"),
  ["a director is refused in a request", [["late_director"]], [/can be made only in vcl_init$/]],
]);

describe("in Node", () => {
  async function load(names, setUp = () => {}) {
    const pools = {};
    const module = await loadVmod("pools", {
      directory,
      init: (task) => {
        for (const name of names) pools[name] = task.call.pool.named(name)();
        setUp(pools, task);
      },
    });
    onTestFinished(() => module.dispose());
    return { module, ...pools };
  }

  test("a made backend is listed with its options until its last task has ended", async () => {
    const { module, main } = await load(["main"]);
    main.replace("web", 8080, "", module.probe("ping"), 1.5);
    const web = { name: "web", address: "127.0.0.1:8080", hostHeader: "made.example" };
    const listed = { ...web, healthy: true, probe: "ping", firstByteTimeout: 1.5 };
    expect(module.backends()[1]).toEqual({ ...listed, backend: { kind: "BACKEND", name: "web" } });

    const names = () => module.backends().map(({ name }) => name);
    const fetch = (task) => {
      expect(task.resolve(main.backend()).name).toBe("web");
      expect(task.bereq.get("resolved")).toBe("yes");
      expect(names()).toEqual(["main", "web"]);
    };
    module.task(fetch, { bereq: { wish: "drop" } });
    expect(names()).toEqual(["main"]);
  });

  test("an exception, a cycle or too long a chain fails that task", async () => {
    const { module, main, k0, d0, d1 } = await load(["main", ...KNOT, ...CHAIN], (all, task) => {
      for (const a of KNOT) for (const b of KNOT) if (a !== b) all[a].add(all[b].backend());
      CHAIN.forEach((d, i) => all[d].add(all[CHAIN[i + 1]]?.backend() ?? task.backend("end")));
    });
    const fetch = (task) => task.resolve(main.backend());
    expect(() => module.task(fetch, { bereq: { wish: "throw" } })).toThrow(THROWN);
    expect(module.task(fetch)).toBe(null);
    expect(() => module.resolve(k0.backend())).toThrow(CYCLE);
    expect(() => k0.is_healthy()).toThrow(CYCLE);
    expect(() => d0.chosen()).toThrow(TOO_DEEP);
    expect(d1.chosen()).toBe("end");
  });

  test.each(WITHOUT_A_TASK)(
    "in the list, a callback that tries to %s is sick",
    async (how, why) => {
      const { module, main } = await load(["main"], (all, task) => all.main.add(task.backend("b")));
      main.misbehave(how);
      expect(module.backends()).toMatchObject([{ name: "main", healthy: false }]);
      expect(module.logs()).toEqual([{ tag: "Error", text: `pools: director main: ${why}` }]);
    },
  );

  test("healthy cannot make a backend in a request", async () => {
    const { main } = await load(["main"]);
    main.misbehave("make");
    expect(() => main.is_healthy()).toThrow(`pools: director main: ${NOT_IN_HEALTHY}`);
  });

  test("a backend is only for its own VCL", async () => {
    const [first, second] = [await load(["main"]), await load(["main"])];
    const backend = first.module.backend("b");
    expect(() => second.main.add(backend)).toThrow(TypeError);
    expect(() => second.module.setHealth(backend, "sick")).toThrow("not a backend of this");
    expect(() => first.main.add(first.module.probe("p"))).toThrow(TypeError);
    expect(() => first.module.setHealth(backend, "ill")).toThrow("use healthy, sick or auto");
    expect(() => first.module.backend("a.b")).toThrow("cannot name a backend");
    first.module.call.keep_for_ever(backend);
    expect(first.module.call.kept().name).toBe("b");
    first.module.dispose();
    expect(() => second.module.call.kept()).toThrow("this backend belongs to another VCL");
  });
});

describe("in varnishd", () => {
  const sockets = keptFolder();
  const socket = `${sockets}/origin`;
  let varnish, port, vcl, servers;
  let probes = 0;

  function answer(request, response) {
    if (request.url === "/probe") probes++;
    if (request.url === "/slow") return;
    response.writeHead(request.url === "/failing-probe" ? 500 : 200, {
      "seen-host": request.headers.host,
      "seen-resolved": request.headers.resolved ?? "no",
    });
    response.end();
  }

  beforeAll(async () => {
    servers = [createServer(answer).listen(0, "127.0.0.1"), createServer(answer).listen(socket)];
    await Promise.all(servers.map((server) => once(server, "listening")));
    chmodSync(sockets, 0o755);
    chmodSync(socket, 0o666);
    port = servers[0].address().port;
    const knot = KNOT.flatMap((a) => KNOT.filter((b) => a !== b).map((b) => [a, b]));
    const chain = CHAIN.slice(1).map((next, i) => [CHAIN[i], next]);
    const mixed = [
      ["mixed", "theirs"],
      ["outer", "later"],
    ];
    vcl = `import pools; import directors; import std; import vtc;
      backend origin { .host = "127.0.0.1"; .port = "${port}"; }
      probe good { .url = "/probe"; .interval = 0.1s; .timeout = 60s; .initial = 3; .threshold = 1; }
      probe bad { .url = "/failing-probe"; .interval = 0.1s; .window = 1; .threshold = 1; .initial = 1; }
      sub vcl_init {
        ${["main", "mixed", "outer", ...KNOT, ...CHAIN].map((name) => `new ${name} = pools.pool();`).join("\n")}
        new theirs = directors.round_robin();
        new later = directors.round_robin();
        ${[...knot, ...chain, ...mixed].map(([a, b]) => `${a}.add(${b}.backend());`).join("\n")}
        theirs.add_backend(mixed.backend());
        later.add_backend(main.backend());
        d16.add(origin);
        new spare = directors.fallback();
        spare.add_backend(main.backend());
        spare.add_backend(origin);
        main.replace("first", ${port}, probe = good);
        pools.in_events(good);
      }
      sub vcl_recv {
        if (req.http.make == "tcp") { main.replace("tcp", ${port}, probe = good); }
        if (req.http.make == "unix") { main.replace("unix", path = "${socket}"); }
        if (req.http.make == "hasty") { main.replace("hasty", ${port}, timeout = 0.05); }
        if (req.http.make == "ailing") { main.replace("ailing", ${port}, probe = bad); }
        if (req.http.how) { main.misbehave(req.http.how); return (synth(200)); }
        if (req.url == "/slow-state") { main.make_state_slowly(); return (synth(200)); }
        if (req.url == "/swap-hint") {
          set req.backend_hint = pools.brief();
          std.rollback(req);
          set req.http.was = pools.swap(origin);
          return (pass);
        }
        if (req.url == "/keep") { pools.keep_for_ever(main.backend().resolve()); }
        if (req.url == "/kept") { set req.backend_hint = pools.kept(); return (pass); }
        if (req.url == "/knot-health") { return (synth(200, k0.is_healthy())); }
        set req.backend_hint = main.backend();
        ${["mixed", "outer", "spare", "k0", "d0", "d1"].map((name) => `if (req.url ~ "^/${name}($|[?])") { set req.backend_hint = ${name}.backend(); }`).join("\n")}
        if (req.url == "/pipe") { return (pipe); }
        return (pass);
      }
      sub vcl_backend_fetch {
        if (bereq.url == "/hostless") { unset bereq.http.host; }
        if (bereq.url == "/swap") {
          set bereq.backend = pools.brief();
          std.rollback(bereq);
          set bereq.http.was = pools.swap(origin);
        }
        if (bereq.url == "/full") { vtc.workspace_alloc(backend, -8); }
      }
      sub vcl_backend_response {
        set beresp.http.backend = beresp.backend.name;
        set beresp.http.was = bereq.http.was;
        if (bereq.url == "/retry" && bereq.retries == 0) { std.rollback(bereq); return (retry); }
      }`;
    varnish = await startVarnish({ directory, vcl, params: { vcl_cooldown: 1 } });
  });

  afterAll(async () => {
    await varnish?.stop();
    for (const server of servers) server.close().closeAllConnections();
    remove(sockets);
  });

  async function get(url, headers = {}) {
    const response = await varnish.fetch(url, { headers });
    await response.arrayBuffer();
    return { status: response.status, ...Object.fromEntries(response.headers) };
  }
  const errorOf = (url) => firstRecord(varnish, url, ["VCL_Error"]);
  const listed = async () => JSON.parse(await varnish.cli("backend.list -j -p"))[3];

  async function expectRecord(tag, text) {
    for await (const { records } of varnish.log({ grouping: "raw", tags: [tag] })) {
      if (records.some((record) => record.text === text)) return;
    }
    throw new Error(`the log ended without ${text}`);
  }

  test("a director chooses at the fetch, where it has bereq", async () => {
    const expected = { status: 200, backend: "first", "seen-resolved": "yes" };
    for (const url of ["/", "/outer", "/retry"]) expect(await get(url)).toMatchObject(expected);
    expect(await get("/pipe")).toMatchObject({ status: 200, "seen-resolved": "no" });
    expect((await get("/d1")).backend).toBe("origin");
    await expect.poll(() => probes, PATIENCE).toBeGreaterThan(0);
  });

  test.each([
    ["an exception", "/thrown", THROWN],
    ["a cycle", "/k0", CYCLE],
    ["a cycle, when health is asked,", "/knot-health", CYCLE],
    ["a cycle through a director of Varnish's", "/mixed", CYCLE],
    ["too long a chain", "/d0", TOO_DEEP],
    ["a full workspace", "/full", "pools: director main: out of workspace"],
  ])("%s fails only that request", async (_, url, message) => {
    expect((await get(url, url === "/thrown" ? { wish: "throw" } : {})).status).toBe(503);
    expect(await errorOf(url)).toMatch(message);
    expect((await get("/")).status).toBe(200);
  });

  test.each(WITHOUT_A_TASK)(
    "in the list, a callback that tries to %s is sick",
    async (how, why) => {
      await get("/", { how });
      expect((await listed())["boot.main"].probe_message).toEqual([1, 1, "sick"]);
      await expectRecord("Error", `pools: director main: ${why}`);
      await get("/", { how: "-" });
    },
  );

  test("a director of Varnish's passes over a member whose callback throws", async () => {
    await get("/", { how: "throw" });
    expect(await get("/spare")).toMatchObject({ status: 200, backend: "origin" });
    expect(await errorOf("/spare")).toBe("pools: director main: an exception of an unknown type");
    await get("/", { how: "-" });
  });

  test("healthy cannot make a backend under the lock of a director of Varnish's", async () => {
    await get("/", { how: "make" });
    expect(await get("/spare?make")).toMatchObject({ status: 200, backend: "origin" });
    expect(await errorOf("/spare?make")).toBe(`pools: director main: ${NOT_IN_HEALTHY}`);
    await get("/", { how: "-" });
  });

  test("the list does not wait for a request that is making state", async () => {
    const health = async () => (await listed())["boot.main"].probe_message[2];
    const making = get("/slow-state");
    await expect.poll(health, PATIENCE).toBe("sick");
    const why = "another thread is making state; make this director's state in vcl_init";
    await expectRecord("Error", `pools: director main: ${why}`);
    await get("/", { how: "-" });
    expect((await making).status).toBe(200);
    await get("/", { how: "state" });
    expect(await health()).toBe("healthy");
    await get("/", { how: "-" });
  });

  // The rollback ends the module's own hold, so the variable has the last count.
  test.each(["/swap-hint", "/swap"])("%s can use the backend that it has replaced", async (url) => {
    expect(await get(url)).toMatchObject({ status: 200, backend: "origin", was: "brief" });
  });

  test("a callback of the list may drop a backend", async () => {
    await get("/", { how: "drop" });
    await listed();
    expect(await listed()).not.toHaveProperty(["boot.first"]);
    await get("/", { how: "-" });
  });

  test("a made backend has its socket, host, timeout and probe", async () => {
    expect(await get("/hostless", { make: "unix" })).toMatchObject({
      backend: "unix",
      "seen-host": "made.example",
    });
    expect((await get("/slow", { make: "hasty" })).status).toBe(503);
    expect(await firstRecord(varnish, "/slow", ["FetchError"])).toMatch(/timeout/i);
    await get("/", { make: "ailing" });
    await expect
      .poll(async () => (await listed())["boot.main"].probe_message, PATIENCE)
      .toEqual([0, 1, "sick"]);
  });

  test("a backend that is dropped after it was chosen still serves that fetch", async () => {
    await get("/", { make: "tcp" });
    expect(await get("/", { wish: "drop" })).toMatchObject({ status: 200, backend: "tcp" });
    await expect.poll(listed, PATIENCE).not.toHaveProperty(["boot.tcp"]);
    // What is left is origin, and the one that waits for the cold event.
    await expect.poll(() => varnish.stats()["MAIN.n_backend"], PATIENCE).toBe(2);
  });

  test("events may drop backends but make none, and a failed load leaves none", async () => {
    const before = varnish.stats()["MAIN.n_backend"];
    const failing = vcl.replace("pools.in_events(good);", "return (fail);");
    await expect(varnish.use(failing)).rejects.toThrow("Failed initialization");
    const name = await varnish.use(vcl);
    await varnish.cli("vcl.use boot");
    for (const state of ["cold", "warm", "cold"]) await varnish.cli(`vcl.state ${name} ${state}`);
    await varnish.cli(`backend.list -p ${name}.*`);
    await varnish.cli(`vcl.discard ${name}`);
    await expectRecord("VCL_Log", `backend evented: ${NOT_HERE}`);
    expect(varnish.stats()["MAIN.n_backend"]).toBe(before);
  });

  test("a lazy shard director resolves without a request, even as a member", async () => {
    const name = await varnish.use(`import pools; import directors;
      backend lone { .host = "127.0.0.1"; .port = "${port}"; }
      sub vcl_init {
        new ring = directors.shard();
        ring.add_backend(lone);
        ring.reconfigure();
        new around = directors.round_robin();
        around.add_backend(ring.backend(resolve = LAZY));
        new hollow = directors.shard();
        pools.resolve_now_and_in_events("hollow", hollow.backend(resolve = LAZY));
        pools.resolve_now_and_in_events("vcl_init", around.backend());
      }
      sub vcl_fini { pools.resolve_now_and_in_events("vcl_fini", around.backend()); }`);
    await varnish.cli("vcl.use boot");
    await varnish.cli(`vcl.state ${name} cold`);
    await varnish.cli(`vcl.discard ${name}`);
    for (const place of ["vcl_init", "warm", "cold", "vcl_fini"])
      await expectRecord("VCL_Log", `${place} resolves to lone`);
    await expectRecord("Error", "vmod_directors: shard hollow: no backends");
  });

  test("backends and VCLs come and go under load, and no fetch fails", async () => {
    await get("/keep", { make: "tcp" });
    const statuses = new Set();
    let [loading, fetches] = [true, 0];
    const clients = [{ make: "tcp" }, { make: "unix" }, {}, {}].map(async (headers) => {
      for (; loading; fetches++) statuses.add((await get("/outer", headers)).status);
    });
    try {
      for (let round = 0, old = "boot"; round < 3; round++) {
        for (const goal = fetches + 100; fetches < goal;) await varnish.cli("backend.list main");
        const fresh = await varnish.use(vcl);
        await varnish.cli(`vcl.discard ${old}`);
        old = fresh;
      }
    } finally {
      loading = false;
      await Promise.all(clients);
    }
    expect([...statuses]).toEqual([200]);

    // An idle worker holds on to its last VCL until it has another task.
    const backends = async () => {
      await Promise.all(Array.from({ length: 12 }, () => get("/")));
      await varnish.cli("vcl.list");
      return varnish.stats()["MAIN.n_backend"];
    };
    await expect.poll(backends, { timeout: 100_000, interval: 200 }).toBe(3);
    expect((await get("/kept")).status).toBe(503);
    expect(await errorOf("/kept")).toBe("pools.kept: this backend belongs to another VCL");
    expect(varnish.stats()["MGT.child_panic"]).toBe(0);
  });
});
