import { cpSync, readdirSync } from "node:fs";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { loadVmod, startVarnish } from "../../src/index.ts";
import { keptFolder, processesWith, read, remove, ROOT } from "../support/project.ts";

const directory = keptFolder();
cpSync(`${ROOT}/test/fixtures/background`, directory, { recursive: true });
afterAll(() => remove(directory));

const PATIENCE = { timeout: 60_000, interval: 10 };
const ONLY_IN_INIT = "background work can be set up only in vcl_init or the load event";
const BAD_PERIOD = "beat.every_ratio: the period of background work must be from 1ms to 1y, but is";
const BAD_PERIODS = [
  [0, 1],
  [-1, 1],
  [0, 0],
  [1, 0],
  [1, 2000],
  [40_000_000, 1],
];

const load = (init, options = {}) =>
  loadVmod("beat", { directory, init: ({ call }) => init(call), ...options });
const linesOf = (records) =>
  records.filter(({ tag }) => tag !== "Debug").map(({ tag, text }) => `${tag}: ${text}`);

describe("in Node", () => {
  test("only the test's clock fires timers, in the order of their times", async () => {
    using beat = await load((call) => {
      call.every("slow", 0.7);
      call.every("fast", 0.3);
    });
    const runs = () => linesOf(beat.logs()).map((line) => line.split(" ", 3).slice(1).join(" "));
    beat.advanceClock(0.1);
    beat.advanceClock(0.1);
    expect(runs()).toEqual([]);
    beat.advanceClock(0.1);
    expect(runs()).toEqual(["fast 1"]);
    beat.advanceClock(0.6);
    expect(runs()).toEqual(["fast 1", "fast 2", "slow 1", "fast 3"]);
  });

  test("now follows the clock, and each run sees its own time", async () => {
    const day = 86_400;
    using beat = await load((call) => call.every("daily", day));
    const start = beat.call.now();
    beat.advanceClock(2.5 * day);
    const seen = beat.logs().filter(({ tag }) => tag === "Debug");
    const times = [...seen.map(({ text }) => Number(text)), beat.call.now()];
    expect(times.map((time) => ((time - start) / day).toFixed(1))).toEqual(["1.0", "2.0", "2.5"]);
    expect(beat.task(({ call }) => call.now(), { now: 5 })).toBe(5);
  });

  test("nothing runs before the VCL is warm, and the missed runs become one", async () => {
    const init = ({ call, advanceClock }) => {
      call.every("early", 1);
      advanceClock(10);
    };
    using beat = await loadVmod("beat", { directory, init });
    expect(beat.logs()).toEqual([]);
    beat.advanceClock(0);
    expect(linesOf(beat.logs())).toEqual(["VCL_Log: early 1 in boot, task state 1"]);
  });

  test("callbacks are destroyed with their VCL, also when its load fails", async () => {
    using observer = await load(() => undefined);
    const beat = await load((call) => call.ticker());
    beat.advanceClock(0.005);
    expect(observer.counters()).toMatchObject({ runs: 5, alive: 2 });
    beat.dispose();
    await expect(load(() => undefined, { vclName: "unwanted" })).rejects.toThrow("not under");
    expect(observer.counters()).toMatchObject({ runs: 5, alive: 0 });
    expect(() => beat.advanceClock(1)).toThrow("disposed of");
  });

  test("the clock moves only forward, and by a number", async () => {
    using beat = await load(() => undefined);
    for (const bad of [-1, NaN, Infinity, "1", undefined]) {
      expect(() => beat.advanceClock(bad)).toThrow("needs a number of seconds");
    }
    expect(() => beat.advanceClock(1e300)).toThrow("more than 1000 years ahead");
  });
});

describe("in varnishd", () => {
  const vclWith = (init, imports = "") => `import beat; ${imports}
    sub vcl_init { ${init} }
    sub vcl_recv {
      if (req.url == "/release") { beat.release(); }
      if (req.url == "/every") { beat.every("request", 1s); }
      return (synth(200));
    }`;
  let varnish;
  beforeAll(async () => {
    varnish = await startVarnish({ directory, vcl: vclWith("") });
  });
  afterAll(() => varnish?.stop());

  const counter = (name) => varnish.stats()[`BEAT.${name}`];
  const loadAs = (name, vcl, state = "auto") =>
    varnish.cli(
      `vcl.inline ${name} ${JSON.stringify(`vcl 4.1; backend default none; ${vcl}`)} ${state}`,
    );

  async function logged(pattern) {
    const tags = ["VCL_Log", "Error", "VCL_Error"];
    const lines = [];
    for await (const { records } of varnish.log({ grouping: "raw", tags, follow: false })) {
      lines.push(...linesOf(records));
    }
    return lines.filter((line) => pattern.test(line));
  }

  /** The status files of the timers' threads. */
  function threads() {
    const all = processesWith(varnish.name).flatMap((pid) =>
      readdirSync(`/proc/${pid}/task`).map((id) => `/proc/${pid}/task/${id}`),
    );
    return all.flatMap((folder) => {
      try {
        return read(folder, "comm") === "timer-beat\n" ? [read(folder, "status")] : [];
      } catch {
        return []; // It has just ended.
      }
    });
  }

  /** Any command lets varnishd finish a discard. */
  async function expectNothingLeft() {
    const left = async () => {
      await varnish.cli("vcl.list");
      return [varnish.stats()["MAIN.n_vcl"], counter("alive"), threads().length];
    };
    await expect.poll(left, PATIENCE).toEqual([1, 0, 0]);
    expect(varnish.stats()).toMatchObject({ "MGT.child_start": 1, "MGT.child_panic": 0 });
  }

  test("runs and their failures are logged as in Node, and the timer goes on", async () => {
    await loadAs("both", vclWith('beat.every("tick", 20ms); beat.misbehave();'));
    await expect.poll(() => logged(/tick 3 |still running/), PATIENCE).toHaveLength(2);
    await varnish.cli("vcl.discard both");
    const init = (call) => [call.misbehave(), call.every("tick", 0.02)];
    using beat = await load(init, { vclName: "both" });
    beat.advanceClock(0.06);
    const failed = "Error: beat: background work: ";
    const lines = [...(await logged(/^Error|still/)), ...(await logged(/tick [123] /))];
    expect(lines).toEqual([
      `${failed}on purpose`,
      `${failed}an exception of an unknown type`,
      `${failed}out of workspace`,
      failed + ONLY_IN_INIT,
      expect.stringContaining(`${failed}there is no top request`),
      expect.stringContaining(`${failed}req is not available`),
      expect.stringMatching(`${failed}.*vcl_synth`),
      "VCL_Log: still running",
      ...[1, 2, 3].map((run) => `VCL_Log: tick ${run} in both, task state 1`),
    ]);
    expect(linesOf(beat.logs())).toEqual(lines);
    await expectNothingLeft();
  });

  test.each(BAD_PERIODS)("a period of %d / %d is refused as in Node", async (a, b) => {
    const { message } = await load((call) => call.every_ratio(a, b)).catch((error) => error);
    expect(message).toContain(BAD_PERIOD);
    await expect(loadAs("bad", vclWith(`beat.every_ratio(${a}, ${b});`))).rejects.toThrow(message);
  });

  test("a request or a warm event cannot set up a timer, as in Node", async () => {
    expect((await varnish.fetch("/every")).status).toBe(503);
    await expect
      .poll(() => logged(/^VCL_Error/), PATIENCE)
      .toEqual([`VCL_Error: beat.every: ${ONLY_IN_INIT}`]);
    using beat = await load(() => undefined);
    expect(() => beat.call.every("request", 1)).toThrow(`beat.every: ${ONLY_IN_INIT}`);
    await expect(loadAs("late", vclWith("new t = beat.ticker();"))).rejects.toThrow(ONLY_IN_INIT);
    await expect(load(() => undefined, { vclName: "late" })).rejects.toThrow(ONLY_IN_INIT);
    await expectNothingLeft();
  });

  test("a timer has a thread only while its VCL is warm, and is no backend", async () => {
    const start = counter("runs");
    await loadAs("cycle", vclWith("new t = beat.ticker();"), "cold");
    expect([threads(), counter("runs")]).toEqual([[], start]);
    for (let round = 0; round < 3; round++) {
      const before = counter("runs");
      await varnish.cli("vcl.state cycle warm");
      await expect.poll(() => counter("runs"), PATIENCE).toBeGreaterThan(before + 2);
      expect(await varnish.cli("backend.list cycle.*")).not.toContain("timer");
      const blocked = BigInt(`0x${/^SigBlk:\s+(\w+)/m.exec(threads()[0])[1]}`);
      const [sigsegv, sigterm] = [11n, 15n].map((signal) => (blocked >> (signal - 1n)) & 1n);
      expect({ sigsegv, sigterm }).toEqual({ sigsegv: 0n, sigterm: 1n });
      await varnish.cli("vcl.state cycle cold");
      await expect.poll(threads, PATIENCE).toEqual([]);
    }
    await varnish.cli("vcl.discard cycle");
    await expectNothingLeft();
  });

  test("nothing runs in a VCL that fails to load or to warm", async () => {
    const vetoed = (count) =>
      vclWith(`new t = beat.ticker(); veto.after(${count});`, "import veto;");
    await loadAs("again", vetoed(1));
    await varnish.cli("vcl.state again cold");
    await expect.poll(threads, PATIENCE).toEqual([]);
    const before = counter("runs");

    await expect(varnish.cli("vcl.state again warm")).rejects.toThrow("veto: warm event: refused");
    await varnish.cli("vcl.discard again");
    await expect(loadAs("never", vetoed(0))).rejects.toThrow("veto: warm event: refused");
    await expect(loadAs("unwanted", vclWith(""))).rejects.toThrow("not under that name");
    const failing = vclWith('new t = beat.ticker(); return (fail("halfway"));');
    await expect(loadAs("halfway", failing)).rejects.toThrow("halfway");
    await expectNothingLeft();
    expect(counter("runs")).toBe(before);
  });

  test("a long run holds its VCL and the objects, but never the CLI", async () => {
    const expectCounter = (name, value) => expect.poll(() => counter(name), PATIENCE).toBe(value);
    await loadAs("slow", vclWith("new t = beat.ticker(); beat.linger();"));
    await expectCounter("lingering", 1);
    await varnish.cli("vcl.state slow cold");
    await expectCounter("stopping", 1);
    await expect(varnish.cli("vcl.state slow warm")).rejects.toThrow(
      /waiting for:\s+- background work of beat/,
    );
    await varnish.fetch("/release");
    await expect.poll(threads, PATIENCE).toEqual([]);

    await varnish.cli("vcl.state slow warm");
    await expectCounter("lingering", 1);
    await varnish.cli("vcl.discard slow");
    await expectCounter("stopping", 2);
    expect(await varnish.cli("vcl.list")).toMatch(/discarded.*cooling.*slow/);
    expect(counter("alive")).toBe(2);
    await varnish.fetch("/release");
    await expectNothingLeft();
    expect(await logged(/leaving/)).toEqual(Array(2).fill("VCL_Log: leaving slow"));
  });

  test("varnishd stops cleanly in the middle of a run", async () => {
    await varnish.use(vclWith("new t = beat.ticker(); beat.linger();"));
    await expect.poll(() => counter("lingering"), PATIENCE).toBe(1);
    await varnish.cli("stop");
    await expect.poll(() => varnish.cli("status"), PATIENCE).toContain("stopped");
    expect(varnish.stats()).toMatchObject({ "MGT.child_died": 0, "MGT.child_panic": 0 });
  });
});
