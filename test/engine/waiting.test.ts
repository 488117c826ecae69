import { describe, expect, test } from "vitest";
import { startVarnish } from "../../src/index.ts";
import { directory, HOSTS, inNode, inVarnish, send, startServer } from "../support/facilities.ts";

const SOON = { timeout: 100_000 };
const allow = (ctx, kit, url) => ctx.allowFetch(url);
const outcomeOf = (ctx, kit, url) => fetch(url).then((response) => response.text(), String);

/** It answers only when it is told to. */
async function startSlowServer() {
  const held = [];
  const server = await startServer(({ url }, response) =>
    url === "/quick" ? response.end("quick") : held.push(response),
  );
  return {
    ...server,
    held,
    release: () => held.splice(0).forEach((response) => response.end("at last")),
  };
}

describe.each(HOSTS)("in %s", (_, start) => {
  test("a fetch, and all waits of a call, end in time", async () => {
    using server = await startSlowServer();
    await using host = await start("hasty", allow, server.url);
    const again = async (ctx, kit, url) => {
      const errors = [];
      while (errors.length < 5) await fetch(url).catch((error) => errors.push(String(error)));
      return errors;
    };
    const errors = await host.run(again, server.url);
    expect(errors[0]).toMatch(/^TimeoutError: .* within 200 ms \(limits.fetchMilliseconds\)/);
    expect(errors[4]).toMatch(/^TimeoutError: .*limits.totalWaitMilliseconds/);
    const pause = () => new Promise((resolve) => setTimeout(resolve, 3_600_000));
    await expect(host.run(pause)).rejects.toThrow("limits.totalWaitMilliseconds");
    expect(await host.run(() => void setTimeout(() => undefined, 3_600_000))).toBe(null);
  });

  test("past the number of waiting calls, a fetch fails at once", async () => {
    using server = await startSlowServer();
    await using host = await start("tight", allow, server.url);
    const waiting = [1, 2, 3].map(() => host.run(outcomeOf, server.url));
    await expect.poll(() => server.held.length, SOON).toBe(3);
    expect(await host.run(outcomeOf, server.url)).toContain(
      "3 calls are waiting already (limits.waitingCalls)",
    );
    expect(host.counters()).toMatchObject({ ts_waiting_calls: 3, ts_wait_refusals: 1 });
    server.release();
    expect(await Promise.all(waiting)).toEqual(Array(3).fill("at last"));
    expect(host.counters()).toMatchObject({ ts_waiting_calls: 0, ts_waiting_bytes: 0 });
  });

  test("a call cannot wait with more memory than the limit", async () => {
    using server = await startSlowServer();
    await using host = await start("tight", allow, server.url);
    const fat = (ctx, kit, [url, isLate]) => {
      const grow = () => (kit.state.hoard = new Uint8Array(5 << 20).fill(1));
      if (!isLate) grow();
      return fetch(`${url}/quick`)
        .then(grow)
        .then(() => fetch(url));
    };
    for (const isLate of [false, true])
      await expect(host.run(fat, [server.url, isLate])).rejects.toThrow(
        "4 MB (limits.waitingMegabytes)",
      );
  });
});

test("a wait uses none of the call's processor time, and the limit holds after it", async () => {
  const fetch = () => {
    // In Node, this is the very thread of the call.
    for (const { user } = process.cpuUsage(); process.cpuUsage().user - user < 400_000;);
    return new Response("done");
  };
  using module = await inNode("tight", allow, "http://a.example", { fetch });
  const busyAfter = async (ctx, kit, turns) => {
    await fetch("http://a.example");
    for (let turn = 0; turn !== turns; turn++);
  };
  expect(await module.run(busyAfter, 300_000)).toBe(null);
  await expect(module.run(busyAfter, -1)).rejects.toThrow("out of time");
});

test("with 500 requests waiting and two engines, other calls and cache hits go on", async () => {
  using server = await startSlowServer();
  await using host = await inVarnish("edge", allow, server.url, { vcl: server.vcl });
  await send(host.varnish, "/quick");
  const waiting = Array.from({ length: 500 }, () => host.run(outcomeOf, server.url));
  await expect.poll(() => server.held.length, SOON).toBe(500);
  expect(await host.run(() => 1 + 1)).toBe(2);
  expect(await host.run(outcomeOf, `${server.url}/quick`)).toBe("quick");
  expect((await send(host.varnish, "/quick")).headers["x-varnish"]).toMatch(/\d \d/);
  server.release();
  // On a slow machine, the first ones have reached their limit of time.
  for (const outcome of await Promise.all(waiting))
    expect(outcome).toMatch(/^at last|^TimeoutError/);
  expect(host.counters()).toMatchObject({
    ts_no_engine: 0,
    ts_waiting_calls: 0,
    ts_waiting_bytes: 0,
  });
  expect(host.counters().ts_engines).toBeLessThanOrEqual(66);
});

test("all waits of a load share 20 s, in vcl_init and in the first runs", async () => {
  using server = await startSlowServer();
  const setUp = async (ctx, kit, url) => {
    const ask = () => fetch(url).catch((error) => +/within (\d+) ms/.exec(error.message)?.[1] || 0);
    kit.state = [await ask()];
    for (let count = 0; count < 3; count++)
      kit.addTimer(ctx, 3600, async () => kit.state.push(await ask()));
  };
  await using host = await inVarnish("tight", setUp, server.url);
  const waits = await host.run((ctx, kit) => kit.state);
  expect(waits.length).toBe(4);
  expect(waits.reduce((sum, wait) => sum + wait)).toBeLessThan(20_000);
});

test("a constructor and a timer's run leave no work half done", async () => {
  using lists = await startServer((request, response) => response.end());
  await using varnish = await startVarnish({
    directory,
    modules: ["eager"],
    vcl: `import eager;
      sub vcl_init { new lists = eager.lists("${lists.url}"); }
      sub vcl_recv { return (synth(200, lists.loaded())); }`,
  });
  expect((await varnish.fetch("/")).statusText).toBe("first,after a pause,beside,not awaited");
});
