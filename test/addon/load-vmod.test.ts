import { once } from "node:events";
import { Worker } from "node:worker_threads";
import fc from "fast-check";
import { beforeAll, expect, test } from "vitest";
import { build, loadVmod, VclError } from "../../src/index.ts";
import { edit, EXAMPLES, helloProject, ROOT } from "../support/project.ts";

const load = (name, options) => loadVmod(name, { directory: EXAMPLES, ...options });

beforeAll(async () => {
  const { skipped } = await build({ directory: EXAMPLES, target: "node" });
  expect(skipped).toEqual([{ name: "direct", reason: "it includes vmodkit/varnish.hpp" }]);
});

test("values map without loss", async () => {
  using units = await load("units");
  using text = await load("text");
  using address = await load("address");
  expect([
    units.call.add(2 ** 53 - 2, 1),
    units.call.add(2 ** 53 - 1, 2),
    units.call.add(-(2n ** 63n), 0),
  ]).toEqual([2 ** 53 - 1, 2n ** 53n + 1n, -(2n ** 63n)]);
  expect(units.call.later(new Date(1500), 1)).toBe(2.5);
  expect(units.task(({ call }) => call.age(40), { now: 100 })).toBe(60);
  expect(text.call.invert(Buffer.from([9, 0, 255]).subarray(1))).toEqual(Uint8Array.of(255, 0));
  expect(["192.0.2.9", "[2001:db8:1:2::]:80"].map((ip) => address.call.anonymize(ip))).toEqual([
    "192.0.2.0",
    "[2001:db8:1::]:80",
  ]);
});

test("any bytes and any text make the round trip", async () => {
  using text = await load("text");
  const bytes = fc.array(
    fc.oneof(fc.integer({ min: 1, max: 255 }), fc.constantFrom(0xe2, 0x82, 0xed, 0xa0, 0xf0, 0x9f)),
    { size: "large" },
  );
  fc.assert(
    fc.property(bytes, (list) => {
      const reversed = text.call.reverse(Uint8Array.from(list));
      expect(text.call.describe(reversed)).toBe(`${list.length} bytes`);
      expect(text.call.reverse(text.call.reverse(reversed))).toBe(reversed);
    }),
  );
  fc.assert(
    fc.property(
      fc.string({ unit: "binary", size: "large" }).map((value) => value.replaceAll("\0", "")),
      (value) => {
        expect(text.call.bracket(value)).toBe(`[${value}]`);
        expect(text.call.bracket(Buffer.from(value))).toBe(`[${value}]`);
      },
    ),
  );
});

test.each([
  ["text", "describe", [1], "text.describe: the STRING text must be a string"],
  ["text", "describe", [], "the STRING text must be"],
  ["text", "describe", ["a\0b"], "without NUL"],
  ["text", "describe", ["a", "b"], "too many arguments"],
  ["text", "invert", ["a"], "must be a Uint8Array"],
  ["text", "sources", [["a", 1]], "the STRANDS pieces"],
  ["units", "add", [1.5, 1], "must be a whole number"],
  ["units", "add", [2 ** 53, 1], "a bigint"],
  ["units", "add", [2n ** 63n, 1], "within 64 bits"],
  ["choices", "opposite", ["up"], "must be one of left, right"],
  ["address", "anonymize", ["example.test"], "must be an address"],
  ["fields", "move", ["Host", "req.http.A"], 'such as "req.http.Host"'],
  ["routes", "name", ["s1"], "the BACKEND backend must be a backend of this module"],
  ["routes", "mask", ["a", /a/], "the REGEX pattern must come from regex() of this module"],
  ["routes", "store", [true, {}, {}], "the STEVEDORE first can come only from varnishd"],
])("%s.%s(%o) is a TypeError", async (name, func, args, message) => {
  using module = await load(name);
  expect(() => module.call[func](...args)).toThrow(TypeError);
  expect(() => module.call[func](...args)).toThrow(message);
});

test("a task has headers, a log, a body and a workspace, and stays failed", async () => {
  using fields = await load("fields");
  using report = await load("report");
  using text = await load("text");
  fields.task(
    (task) => {
      task.call.move("req.http.old", "resp.http.New");
      expect([task.req.entries(), task.resp.get("new")]).toEqual([
        [
          ["Kept", "1"],
          ["Kept", "2"],
        ],
        "value",
      ]);
    },
    { req: { Old: "value", Kept: ["1", "2"] } },
  );

  report.call.note("alone");
  report.task((task) => {
    task.call.note("within");
    task.call.page("Title");
    expect([task.body(), task.logs()]).toEqual([
      "== Title ==",
      [{ tag: "VCL_Log", text: "note: within" }],
    ]);
  });
  expect(report.logs().map((record) => record.text)).toEqual(["note: alone", "note: within"]);

  text.task(
    ({ call }) => {
      expect(call.reverse("1234567")).toBe("7654321");
      expect(() => call.reverse("")).toThrow(new VclError("text.reverse: out of workspace"));
      expect(() => call.describe(null)).toThrow("text.reverse: out of workspace");
    },
    { workspace: 8 },
  );
});

test("state ends with its scope", async () => {
  using first = await load("tally");
  const second = await load("tally");
  expect(first.task(({ call }) => [call.task(), call.task(), call.top()])).toEqual([1, 2, 1]);
  expect([
    first.call.task(),
    first.call.vcl(),
    first.call.vcl(),
    second.call.vcl(),
    second.call.here(),
  ]).toEqual([1, 1, 2, 1, 1]);
  expect(second.call.process() + 1).toBe(first.call.process());
  expect(first.counters()).toEqual({ alive: 3, warm: 2 });
  second.dispose();
  expect(first.counters()).toEqual({ alive: 1, warm: 1 });
  await expect(load("tally", { vclName: "unwanted" })).rejects.toThrow(
    new VclError("tally: load event: not under that name"),
  );
});

test("objects are made in init, and a failed init releases them", async () => {
  using tickets = await load("tickets", { init: ({ call }) => call.roll.named("red")(5) });
  const red = tickets.made;
  expect([red.take(), tickets.task(() => red.take())]).toEqual(["red-5", "red-6"]);
  expect(() => tickets.task(({ call }) => call.roll())).toThrow(
    "objects are made only in vcl_init",
  );
  await expect(
    load("tickets", { init: ({ call }) => [call.roll(), call.roll(-1)] }),
  ).rejects.toThrow("cannot be -1");
  expect(tickets.counters()).toEqual({ taken: 2, rolls: 1, "red.taken": 2, "red.rolls": 0 });
});

test("use after the end of a task or of the module throws", async () => {
  const tickets = await load("tickets");
  const text = await load("text");
  const roll = tickets.call.roll();
  const ended = text.task((task) => task);
  expect(() => ended.call.describe("")).toThrow("this task has ended");

  const sneaky = Object.defineProperty([], 0, { get: () => text.dispose() });
  expect(() => text.call.sources(sneaky)).toThrow("a call into this module is under way");
  expect(() =>
    text.task((task) => {
      text.dispose();
      return task.call.describe("");
    }),
  ).toThrow("disposed of");
  tickets.dispose();
  tickets.dispose();
  for (const use of [roll.take, tickets.counters, tickets.logs, () => text.call.describe("")])
    expect(use).toThrow("disposed of");
});

test("worker threads load at once, and may end without disposing", async () => {
  using own = await load("tally");
  const before = own.call.process();
  const script = `import(${JSON.stringify(`${ROOT}/dist/index.js`)}).then(async ({ loadVmod }) => {
    const tally = await loadVmod("tally", { directory: ${JSON.stringify(EXAMPLES)} });
    for (let i = 0; i < 1000; i++) tally.call.process(), tally.call.vcl();
    tally.task(({ call }) => (call.task(), new Promise(() => {})));
  });`;
  const exits = await Promise.all(
    [1, 2, 3, 4].map(() => once(new Worker(script, { eval: true }), "exit")),
  );
  expect([exits.flat(), own.call.process() - before, own.counters()]).toEqual([
    [0, 0, 0, 0],
    4001,
    { alive: 0, warm: 1 },
  ]);
});

test("a rebuilt module is loaded beside the old one", async () => {
  const { directory, body } = await helloProject();
  using old = await loadVmod("hello", { directory });
  edit(body, "Hello, ", "Hi, ");
  using fresh = await loadVmod("hello", { directory });
  expect([old.call.greet("you"), fresh.call.greet(null)]).toEqual(["Hello, you", "Hi, world"]);
  await expect(loadVmod("helo", { directory })).rejects.toThrow("did you mean hello?");
  await expect(load("direct")).rejects.toThrow("this module cannot be built for Node");
});
