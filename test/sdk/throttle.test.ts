import { cpSync, existsSync, readFileSync } from "node:fs";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { build, loadVmod, runTests, startVarnish } from "../../src/index.ts";
import { edit, EXAMPLES, keptFolder, remove } from "../support/project.ts";

// A copy, because the last test changes the source.
const directory = keptFolder();
beforeAll(() => {
  for (const name of ["vcc/throttle.vmod.ts", "native/vmods/throttle", "test/vtc/throttle"]) {
    cpSync(`${EXAMPLES}/${name}`, `${directory}/${name}`, { recursive: true });
  }
});
afterAll(() => remove(directory));

/** One VCL in Node with a limiter whose period is a minute. */
async function load(options = {}) {
  const { name = "users", limit = 2, memory = 1024, whenFull, processState = "empty" } = options;
  let limiter;
  const module = await loadVmod("throttle", {
    directory,
    processState,
    init: ({ call }) => {
      limiter = call.limiter.named(name)(limit, 60, memory, whenFull);
      options.init?.(limiter);
    },
  });
  const at = (now, work) => module.task(() => work(limiter), { now });
  const allows = (keys, now = 1000) => at(now, () => [...keys].map((key) => limiter.allows(key)));
  return { ...module, at, allows };
}

describe("in Node", () => {
  test("a key's period begins with its first request, and the task's clock ends it", async () => {
    using vcl = await load();
    expect(vcl.allows("a")).toEqual([true]);
    expect(vcl.allows("aab", 1030)).toEqual([true, false, true]);
    const waits = vcl.at(1030.5, (limiter) => [..."abc"].map((key) => limiter.retry_after(key)));
    expect(waits).toEqual([30, 60, 0]);
    expect([vcl.allows("a", 1059.9), vcl.allows("a", 1060)]).toEqual([[false], [true]]);
    expect(vcl.allows([null, "", null])).toEqual([true, true, false]);
    vcl.at(1000, (limiter) => limiter.forget(""));
    expect(vcl.allows([null])).toEqual([true]);
    expect(vcl.counters()).toEqual({ limited: 3, full: 0 });
  });

  test.each([
    ["deny", false],
    ["allow", true],
  ])("a flood of keys frees no limited key, and is counted: %s", async (whenFull, answer) => {
    using vcl = await load({ limit: 1, whenFull });
    expect(vcl.allows("abcdef")).toEqual(Array(6).fill(true));
    expect(vcl.allows("ghia")).toEqual([answer, answer, answer, false]);
    expect(vcl.counters()).toEqual({ limited: 1, full: 3 });
    expect(vcl.logs()[0]).toEqual({ tag: "Error", text: expect.stringContaining("no room") });
    expect(vcl.allows("gg", 1060)).toEqual([true, false]);
  });

  test("each VCL has its own capacity for the same keys", async () => {
    using small = await load({ limit: 1 });
    using large = await load({ limit: 1, memory: 2048, processState: small });
    expect(small.allows("abcdefg").at(-1)).toBe(false);
    expect(large.allows("ag")).toEqual([false, true]);
    expect(small.allows("gh")).toEqual([false, false]);
    expect(small.counters()).toEqual({ limited: 2, full: 2 });
  });

  test("a load that fails changes nothing", async () => {
    using running = await load({ limit: 1 });
    running.allows("a");
    for (const init of [(limiter) => limiter.forget("a"), (limiter) => limiter.allows("b")]) {
      await expect(load({ processState: running, init })).rejects.toThrow(
        "a store cannot be changed until its VCL has loaded",
      );
    }
    await expect(load({ processState: running, memory: 1023 })).rejects.toThrow(
      'the store "users" needs at least 1KB, not 1023 bytes',
    );
    expect(running.allows("ab")).toEqual([false, true]);
  });

  test("a store has its name's keys until the last VCL with that name is discarded", async () => {
    using first = await load({ limit: 1 });
    using other = await load({ limit: 1, name: "other", processState: first });
    expect([first.allows("a"), other.allows("a")]).toEqual([[true], [true]]);
    first.dispose();
    using again = await load({ limit: 1, processState: other });
    expect([again.allows("a"), other.allows("a")]).toEqual([[true], [false]]);
  });

  test("empty process state leaves that of other loads alone", async () => {
    using shared = await load({ limit: 1, processState: "shared" });
    expect(shared.allows("a")).toEqual([true]);
    using one = await load({ limit: 1 });
    using two = await load({ limit: 1 });
    using joined = await load({ limit: 1, processState: shared });
    const answers = [one, two, joined, one].flatMap((vcl) => vcl.allows("a"));
    expect(answers).toEqual([true, true, false, false]);
    for (const processState of ["new", {}, true]) {
      await expect(load({ processState })).rejects.toThrow(/^processState must be "shared"/);
    }
  });

  test("the library's copy is removed with its last load", async () => {
    using first = await load();
    using second = await load({ processState: first });
    const maps = readFileSync("/proc/self/maps", "utf8");
    const copies = [...new Set(maps.match(/\/\S+\/vmodkit-\w+\/libvmod_throttle\.so$/gm))];
    first.dispose();
    expect(copies.map(existsSync)).toEqual([true]);
    second.dispose();
    expect(copies.map(existsSync)).toEqual([false]);
  });
});

const vcl = (limit, memory) => `import throttle;
  sub vcl_init { new users = throttle.limiter(${limit}, 1h, ${memory}); }
  sub vcl_recv {
    if (users.allows(req.url)) { return (synth(200, users.retry_after("unknown"))); }
    return (synth(429));
  }`;

test("in varnishd, parallel requests get exactly the limit, and a full store denies", async () => {
  const { tests } = await runTests({ directory });
  expect(tests).toMatchObject([{ status: "passed" }]);

  await using varnish = await startVarnish({ directory, vcl: vcl(25, "1KB") });
  const passed = async (urls) =>
    (await Promise.all(urls.map((url) => varnish.fetch(url)))).filter(({ ok }) => ok).length;
  expect(await passed(Array(60).fill("/a"))).toBe(25);
  expect(await passed([..."bcdefghi"].map((key) => `/${key}`))).toBe(5);
  expect(varnish.stats()).toMatchObject({ "THROTTLE.limited": 35, "THROTTLE.full": 3 });
});

test("counts survive a reload onto a changed build, after the old build is unloaded", async () => {
  await using varnish = await startVarnish({
    directory,
    vcl: vcl(2, "1MB"),
    params: { vcl_cooldown: 1 },
  });
  const ask = async (url) => {
    const { ok, statusText } = await varnish.fetch(url);
    return ok && statusText;
  };
  using old = await load();
  expect([await ask("/a"), old.allows("a")]).toEqual(["0", [true]]);

  const source = `${directory}/native/vmods/throttle/throttle.cpp`;
  edit(source, ".seconds)) : 0;", ".seconds)) : 7;");
  edit(source, "counts_.remove(", 'store::Store(ctx, "late", Bytes{1024}).remove(');
  await build({ directory });
  await varnish.use(vcl(2, "2MB"));
  await varnish.cli("vcl.discard boot");
  // An idle worker holds on to its last VCL until it has another task.
  const discarded = async () => {
    await Promise.all(Array.from({ length: 12 }, () => varnish.fetch("/other")));
    await varnish.cli("vcl.list");
    return varnish.stats()["MAIN.vmods"];
  };
  await expect.poll(discarded, { timeout: 100_000, interval: 200 }).toBe(1);
  expect([await ask("/a"), await ask("/a"), await ask("/b")]).toEqual(["7", false, "7"]);

  using fresh = await load({ processState: old });
  old.dispose();
  expect(fresh.at(1000, (limiter) => limiter.retry_after("unknown"))).toBe(7);
  expect(fresh.allows("aab")).toEqual([true, false, true]);
  expect(() => fresh.at(1000, (limiter) => limiter.forget("a"))).toThrow(
    "a store can be opened only in vcl_init or in the load event",
  );
});
