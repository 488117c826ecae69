import { describe, expect, test } from "vitest";
import { HOSTS, inNode, inVarnish, startServer, vclOf } from "../support/facilities.ts";
import { scratch, write } from "../support/project.ts";

const stateOf = (host) => host.run((ctx, kit) => kit.state);
const SOON = { timeout: 60_000 };

/** The run changes the state before it asks, so a failed run has something to lose. */
function following(ctx, kit, { url, seconds, options }) {
  const renew = async () => {
    kit.state.asked = (kit.state.asked ?? 0) + 1;
    kit.state.flags = await (await fetch(url)).json();
  };
  kit.addTimer(ctx, seconds, renew, options);
}

describe.each(HOSTS)("in %s", (_, start) => {
  test("the first run ends before any request", async () => {
    using server = await startServer((_, response) => response.end("7"));
    await using host = await start("edge", following, { url: server.url, seconds: 3600 });
    expect(await stateOf(host)).toEqual({ asked: 1, flags: 7 });
    expect(host.counters()).toMatchObject({ ts_timer_runs: 1, ts_timer_failures: 0 });
  });

  test("a first run that fails keeps the VCL from loading, unless it is not required", async () => {
    using server = await startServer((_, response) => response.end("no JSON"));
    const setting = { url: server.url, seconds: 3600 };
    await expect(start("edge", following, setting)).rejects.toThrow(
      /the first run of a timer failed: .*SyntaxError/,
    );
    await using host = await start("edge", following, { ...setting, options: { required: false } });
    expect(await stateOf(host)).toEqual({});
    expect(host.counters().ts_timer_failures).toBe(1);
  });
});

describe("in Node", () => {
  test("only a run that succeeds changes the state", async () => {
    const answers = ["1", "broken", "3"];
    const fetch = () => new Response(answers.shift());
    using module = await inNode(
      "edge",
      following,
      { url: "https://flags.example/", seconds: 30 },
      { fetch },
    );
    await module.advanceClock(30);
    expect(await stateOf(module)).toEqual({ asked: 1, flags: 1 });
    expect(module.logs()).toEqual([
      { tag: "Error", text: expect.stringMatching(/^edge: timer: .*SyntaxError/) },
    ]);
    await module.advanceClock(30);
    expect(await stateOf(module)).toEqual({ asked: 2, flags: 3 });
  });

  test.each([
    ["memory", "out of memory"],
    ["stack", "out of stack"],
    ["pending", "the promise never settles"],
  ])("a run that fails by %s changes nothing", async (how, cause) => {
    const setUp = (ctx, kit, how) =>
      kit.addTimer(ctx, 1, () => {
        const deeper = () => deeper() + 1;
        kit.state.runs = (kit.state.runs ?? 0) + 1;
        if (kit.state.runs === 1) return;
        if (how === "memory") for (const hoard = []; ;) hoard.push(new Uint8Array(1 << 20));
        return how === "stack" ? deeper() : new Promise(() => undefined);
      });
    using module = await inNode("edge", setUp, how);
    module.advanceClock(2);
    expect(await stateOf(module)).toEqual({ runs: 1 });
    expect(module.logs().map(({ text }) => text)).toEqual(
      Array(2).fill(expect.stringContaining(cause)),
    );
  });

  test("a run has its own ctx, reads files, and leaves no timeout behind", async () => {
    const folder = scratch({ list: "a" });
    const setUp = (ctx, kit, file) =>
      kit.addTimer(ctx, 1, (own) => {
        setTimeout(() => (kit.state.list = "too late"), 1);
        kit.state = { list: own.readFile(file), isOwn: own !== ctx, subroutine: own.subroutine };
      });
    using module = await inNode("edge", setUp, `${folder}/list`);
    write(folder, { list: "b" });
    module.advanceClock(1);
    const later = (ctx, kit) => new Promise((resolve) => setTimeout(() => resolve(kit.state), 5));
    expect(await module.run(later)).toEqual({ list: "b", isOwn: true, subroutine: null });
  });

  test("a timer that is set up after the load runs before the next call", async () => {
    using module = await inNode("edge", () => undefined);
    const add = (ctx, kit) => kit.addTimer(ctx, 9, () => (kit.state.ran = true));
    await expect(module.run(add)).rejects.toThrow("ctx.every works only in vcl_init");
    await module.task(({ call }) => module.run(add, null, call), { subroutine: "init" });
    expect(await stateOf(module)).toEqual({ ran: true });
  });

  test("runs do not make the image grow", async () => {
    const setUp = (ctx, kit) =>
      kit.addTimer(ctx, 1, (ctx) => {
        const runs = (kit.state.runs ?? 0) + 1;
        const cycle = {
          [`key ${runs}`]: "a".repeat(1000 + (runs % 7) * 500),
          counters: ctx.counters,
        };
        cycle.self = cycle;
        kit.state = { runs, response: new Response("a"), cycle: () => cycle };
        setTimeout(() => cycle, 1000);
      });
    using module = await inNode("edge", setUp, null, { processState: "empty" });
    const sizeAfter = async (runs) => {
      module.advanceClock(runs);
      await stateOf(module);
      return module.counters().ts_image_bytes;
    };
    const settled = await sizeAfter(20);
    const runs = Number(process.env.TIMER_RUNS ?? 300);
    expect(await sizeAfter(runs)).toBe(settled);
    expect((await stateOf(module)).runs).toBe(runs + 21);
  });
});

describe("in varnishd", () => {
  test("two timers lose none of each other's changes, and calls see each run whole", async () => {
    const setUp = (ctx, kit) => {
      kit.state = { a: 0, b: 0, sum: 0 };
      for (const name of ["a", "b"]) {
        kit.addTimer(ctx, 0.001, async (ctx) => {
          kit.state[name]++;
          await new Promise((resolve) => setTimeout(resolve, 1));
          kit.state.sum++;
          // The first two runs are part of the load, which cannot change ctx.shared.
          kit.state.counted = kit.state.sum > 2 ? 2 + ctx.shared.add("runs") : kit.state.sum;
        });
      }
    };
    await using host = await inVarnish("edge", setUp);
    for (let state; !(state?.a > 15 && state.b > 15);) {
      [state] = await Promise.all(Array.from({ length: 4 }, () => stateOf(host)));
      expect([state.a + state.b, state.counted]).toEqual([state.sum, state.sum]);
    }
  });

  test("a hanging run keeps neither requests nor the discard waiting", async () => {
    using server = await startServer(
      (_, response) => server.requests.length === 1 && response.end("1"),
    );
    await using host = await inVarnish("tight", following, { url: server.url, seconds: 0.01 });
    await expect.poll(() => server.requests.length, SOON).toBe(2);
    expect(await stateOf(host)).toEqual({ asked: 1, flags: 1 });
    await host.varnish.use(vclOf("tight", () => undefined));
    await host.varnish.cli("vcl.state boot cold");
    await expect.poll(() => host.counters().ts_waiting_bytes, { timeout: 40_000 }).toBe(0);
    expect(host.counters().ts_timer_failures).toBe(0);
  });

  test("a VCL that has been cold renews its state, and can be used even if that fails", async () => {
    const answers = ["1", "2", "broken"];
    using server = await startServer((_, response) => response.end(answers.shift()));
    await using host = await inVarnish("edge", following, { url: server.url, seconds: 3600 });
    const other = await host.varnish.use(vclOf("edge", () => undefined));
    for (const failures of [0, 1]) {
      await host.varnish.cli(`vcl.use ${other}`);
      await host.varnish.cli("vcl.state boot cold");
      await expect.poll(() => host.varnish.cli("vcl.list"), SOON).toMatch(/cold +cold +0 +boot/);
      await host.varnish.cli("vcl.state boot warm");
      await host.varnish.cli("vcl.use boot");
      expect([await stateOf(host), host.counters().ts_timer_failures]).toEqual([
        { asked: 2, flags: 2 },
        failures,
      ]);
    }
  });
});
