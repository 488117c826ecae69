import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { loadVmod, startVarnish } from "../../src/index.ts";
import { directory, placeOf, recordsOf } from "./fixture.ts";

const at = (name) => placeOf("wild", `  ${name}: `);
const ACT = placeOf("wild", "function act");
const TIME = "out of time: it ran for more than 300 ms (limits.callMilliseconds)";
const STACK = "out of stack: the calls or the data are nested too deeply";
const MEMORY = "out of memory: the engine needs more than 8 MB (limits.memoryMegabytes)";
const PENDING = "the promise never settles; a module has no timers and no network to wait for";

/** Each way to fail, with its message and the counter of its limit. */
const FAILURES = [
  ["throws", `${at("throws")}: TypeError: é is wrong`],
  ["imported", "src/lib/refuse.ts:2: RangeError: no"],
  ["later", `${at("later")}: Error: late`],
  ["forgotten", `${at("forgotten")}: Error: forgotten`],
  ["plain", `${ACT}: a string`],
  ["pending", `${ACT}: ${PENDING}`],
  [
    "flood",
    `${at("flood")}: Error: one call can write a body of at most 8 MB (limits.memoryMegabytes)`,
  ],
  ...["loop", "catching", "regexp", "power", "repeat", "sparse"].map((name) => [
    name,
    `${at(name)}: ${TIME}`,
    "ts_time_limit",
  ]),
  // It may be stopped between two jobs, where there is no line.
  ["jobs", expect.stringContaining(TIME), "ts_time_limit"],
  ["recursion", `${placeOf("wild", "const deeper")}: ${STACK}`, "ts_stack_limit"],
  ["brackets", `${at("brackets")}: ${STACK}`, "ts_stack_limit"],
  ["memory", `${at("memory")}: ${MEMORY}`, "ts_memory_limit"],
  ["huge", `${at("huge")}: ${MEMORY}`, "ts_memory_limit"],
];

const VCL = `import wild;
  sub vcl_recv { return (synth(200)); }
  sub vcl_synth { set resp.http.Result = wild.act(regsub(req.url, "^/", "")); }`;

function messageOf(work) {
  try {
    return `no failure: ${work()}`;
  } catch (error) {
    return error.message;
  }
}

describe("a body that misbehaves fails only its task", () => {
  let varnish, wild;
  beforeAll(async () => {
    varnish = await startVarnish({ directory, vcl: VCL });
    wild = await loadVmod("wild", { directory });
  });
  afterAll(async () => {
    wild?.dispose();
    await varnish?.stop();
  });

  test.each(FAILURES)("%s", async (how, message, counter = "ts_failures") => {
    const before = varnish.stats()[`WILD.${counter}`];
    expect((await varnish.fetch(`/${how}`)).status).toBe(500);
    const [record] = await recordsOf(varnish, `/${how}`, "VCL_Error");
    expect(record.replace("wild.act: ", "")).toEqual(message);
    expect(varnish.stats()[`WILD.${counter}`]).toBe(before + 1);
    expect((await varnish.fetch("/well")).headers.get("Result")).toBe("well");

    expect(messageOf(() => wild.call.act(how)).replace("wild.act: ", "")).toEqual(message);
    expect(wild.call.act("well")).toBe("well");
  });

  test("a ctx that is kept past its call throws", () => {
    // Each processor has an engine of its own, and only one of them has kept the ctx.
    let message;
    do message = messageOf(() => wild.call.act("keep") && wild.call.act("kept"));
    while (message.includes("the result is undefined"));
    expect(message).toContain(
      `${at("kept")}: TypeError: this ctx belongs to a call that has ended`,
    );
  });

  test("one call cannot flood the log", () => {
    const logs = wild.task(({ call, logs }) => call.act("chatter") && logs());
    expect(logs).toHaveLength(257);
    expect(logs.at(-1).text).toBe("console: one call can write at most 256 records");
  });

  test("random values differ between engines and between starts", async () => {
    const values = [];
    for (let i = 0; i < 3; i++) {
      values.push(wild.call.act("random"), (await varnish.fetch("/random")).headers.get("Result"));
      // The next call gets a new copy of the same image.
      expect(() => wild.call.act("huge")).toThrow(MEMORY);
      await varnish.fetch("/huge");
    }
    expect(new Set(values.flatMap((pair) => pair.split(" "))).size).toBe(12);
  });

  test.each([
    ["loop", "it ran for more than 2000 ms (limits.initMilliseconds)"],
    ["recursion", STACK],
    ["throws", "TypeError"],
  ])("%s in vcl_init refuses the VCL, and the running VCL goes on", async (how, message) => {
    const vcl = `import wild; import std;
      sub vcl_init { std.log(wild.act("${how}")); }
      sub vcl_fini { std.log(wild.act("well")); }`;
    await expect(varnish.use(vcl)).rejects.toThrow(message);
    expect((await varnish.fetch("/well")).headers.get("Result")).toBe("well");
  });
});

test("the limits are 100 ms and 64 MB unless the declaration has others", async () => {
  using tour = await loadVmod("tour", { directory });
  expect(() => tour.call.run("(() => { for (;;); })()")).toThrow("more than 100 ms");
  expect(() => tour.call.run("new ArrayBuffer(64 << 20)")).toThrow("more than 64 MB");
});

test.each([
  ["a variable that only grows", "0", "(state.all ??= []).push(new Uint8Array(1e6))"],
  [
    "garbage with cycles, beside a large state",
    "state.table = [new Uint8Array(45e6), {}]",
    "((cycle) => (cycle.self = cycle))({ bytes: new Uint8Array(1e6) })",
  ],
])("%s fails no later call", async (_, setUp, code) => {
  const init = ({ call }) => call.run(`void (${setUp})`);
  using tour = await loadVmod("tour", { directory, init });
  for (let i = 0; i < 200; i++) expect(tour.call.run(`(${code}, "well")`)).toBe("well");
});

test("a call that gets no engine fails, while a function in C++ needs none", async () => {
  await using varnish = await startVarnish({
    directory,
    vcl: `import narrow;
      sub vcl_recv {
        if (req.url == "/release") { return (synth(200, narrow.release())); }
        return (synth(200, narrow.hold()));
      }`,
  });
  const holder = varnish.fetch("/first");
  await expect.poll(() => varnish.stats()["NARROW.holding"], { timeout: 50_000 }).toBe(1);
  const refused = await Promise.all(Array.from({ length: 20 }, () => varnish.fetch("/second")));
  expect(new Set(refused.map(({ status }) => status))).toEqual(new Set([503]));
  expect(await recordsOf(varnish, "/second", "VCL_Error")).toEqual([
    "narrow.hold: all 1 JavaScript engines were busy for 50 ms (limits.engines, limits.waitMilliseconds)",
  ]);
  expect((await varnish.fetch("/release")).statusText).toBe("released");
  expect((await holder).statusText).toBe("held");
  expect((await varnish.fetch("/third")).statusText).toBe("held");
  expect(varnish.stats()).toMatchObject({
    "NARROW.ts_calls": 22,
    "NARROW.ts_failures": 20,
    "NARROW.ts_no_engine": 20,
    "NARROW.ts_engines": 1,
  });
});
