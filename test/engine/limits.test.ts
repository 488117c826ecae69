import { transform } from "esbuild";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { loadVmod, startVarnish } from "../../src/index.ts";
import { read, ROOT, run } from "../support/project.ts";
import { directory, placeOf, recordsOf } from "./fixture.ts";

const at = (name) => placeOf("wild", `  ${name}: `);
const ACT = placeOf("wild", "function act");
const TIME = "out of time: it ran for more than 300 ms (limits.callMilliseconds)";
const STACK = "out of stack: the calls or the data are nested too deeply";
const MEMORY = "out of memory: the engine needs more than 8 MB (limits.memoryMegabytes)";
const PENDING = "the promise never settles; no fetch and no timeout is left to wait for";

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

  test("a ctx that vcl_init has kept throws in a later call", async () => {
    using wild = await loadVmod("wild", { directory, init: ({ call }) => call.act("keep") });
    expect(() => wild.call.act("kept")).toThrow(
      `${at("kept")}: TypeError: this ctx belongs to a call that has ended`,
    );
  });

  test("one call cannot flood the log", () => {
    const logs = wild.task(({ call, logs }) => call.act("chatter") && logs());
    expect(logs).toHaveLength(257);
    expect(logs.at(-1).text).toBe("console: one call can write at most 256 records");
  });

  test("random values differ between calls", async () => {
    const values = [];
    for (let i = 0; i < 3; i++)
      values.push(wild.call.act("random"), (await varnish.fetch("/random")).headers.get("Result"));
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

test("one call can make far more garbage with cycles than it has memory", async () => {
  const init = ({ call }) => call.run("void (state.table = [new Uint8Array(45e6), {}])");
  using single = await loadVmod("single", { directory, init });
  const cycle = "((cycle) => void (cycle.self = cycle))({ bytes: new Uint8Array(1e6) })";
  expect(single.call.run(`Array.from({ length: 200 }, () => ${cycle}).length`)).toBe("200");
});

test("the counters show the fill of ctx.shared, and its refusals", async () => {
  await using varnish = await startVarnish({ directory, vcl: VCL });
  expect(varnish.stats()).toMatchObject({
    "WILD.ts_shared_bytes": 0,
    "WILD.ts_shared_refusals": 0,
  });
  await varnish.fetch("/fill");
  expect(await recordsOf(varnish, "/fill", "VCL_Error")).toEqual([
    expect.stringContaining("QuotaExceededError: ctx.shared is full"),
  ]);
  expect(varnish.stats()["WILD.ts_shared_refusals"]).toBe(1);
  expect(varnish.stats()["WILD.ts_shared_bytes"] / 2 ** 20).toBeCloseTo(1, 1);
});

test("the manual's rate limiter still works when ctx.shared is full", async () => {
  const [source] = /function allows[^]*?^}/m.exec(read(ROOT, "docs/typescript/context.md"));
  const { code } = await transform(source, { loader: "ts" });
  using single = await loadVmod("single", { directory, processState: "empty" });
  const allowed = (ip, count) =>
    single.task(
      ({ call }) =>
        Array.from({ length: count }, () => call.run(`(${code})(ctx)`)).lastIndexOf("true") + 1,
      { variables: { "client.ip": ip }, now: 1000 },
    );
  expect(allowed("192.0.2.1", 50)).toBe(50);
  const fill = "(() => { for (let i = 0; ; i++) ctx.shared.add(String(i)) })()";
  expect(() => single.task(({ call }) => call.run(fill), { now: 1000 })).toThrow("is full");
  expect([allowed("192.0.2.1", 60), allowed("192.0.2.2", 120)]).toEqual([50, 120]);
});

describe("under a limit of the process", () => {
  const script = `import { loadVmod } from "${ROOT}/dist/index.js";
    const tour = await loadVmod("narrow", { directory: "${directory}" });
    console.log(tour.call.release(), tour.call.hold());`;
  // AddressSanitizer cannot start under either limit.
  const NO_SANITIZER = "-u LD_PRELOAD -u VMODKIT_SANITIZE -u VMODKIT_PREBUILD";
  const under = (limit) =>
    run([
      "bash",
      "-c",
      `ulimit ${limit} && exec env ${NO_SANITIZER} "$@"`,
      "-",
      process.execPath,
      "--input-type=module",
      "-e",
      script,
    ]);

  test("a limit on the address space refuses the load", async () => {
    expect((await under("-v 64000000")).stderr).toContain("remove the limit on the address space");
  });

  test("an engine needs only its own memory of a limit on data", async () => {
    expect((await under("-d 3000000")).stdout).toBe("released held\n");
  });
});

test.runIf(process.arch === "x64")("a build for 32 bits is refused", async () => {
  const header = `${ROOT}/native/engine/sandbox/sandbox.h`;
  const { stderr } = await run(["cc", "-m32", "-ffreestanding", "-fsyntax-only", header]);
  expect(stderr).toContain("a body in TypeScript needs a machine that has 64 bits");
});
