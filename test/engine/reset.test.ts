import { closeSync, openSync, readFileSync, readSync } from "node:fs";
import { expect, test } from "vitest";
import { loadVmod } from "../../src/index.ts";
import { directory } from "./fixture.ts";

const STACK_BYTES = 1 << 20;

/** What the kernel lists of the only engine's copy of its image, and of that image itself. */
function mappings() {
  const all = readFileSync("/proc/self/smaps", "utf8")
    .split(/^(?=[\da-f]+-[\da-f]+ )/m)
    .filter((text) => text.includes("vmodkit-image"));
  const [engines, images] = [" rw-p ", " r--p "].map((mode) =>
    all
      .filter((text) => text.includes(mode))
      .map((text) => {
        const [start, end] = text.split(/[- ]/, 2).map((hex) => parseInt(hex, 16));
        return { start, size: end - start, own: 1024 * Number(/Anonymous: +(\d+)/.exec(text)[1]) };
      }),
  );
  expect([engines.length, images.length, images[0].own]).toEqual([1, 1, 0]);
  return { engine: engines[0], image: images[0] };
}

function memoryAt(start, size) {
  const file = openSync("/proc/self/mem", "r");
  const bytes = Buffer.alloc(size);
  expect(readSync(file, bytes, 0, size, start)).toBe(size);
  closeSync(file);
  return bytes;
}

/** Compares the stack, the image, and the first megabytes that a call can take after the image. */
function firstDifference() {
  const { engine, image } = mappings();
  const [stack, after] = [Buffer.alloc(STACK_BYTES), Buffer.alloc(8 << 20)];
  const expected = Buffer.concat([stack, memoryAt(image.start, image.size), after]);
  const actual = memoryAt(engine.start - STACK_BYTES, expected.length);
  return actual.equals(expected) ? "none" : actual.findIndex((byte, at) => byte !== expected[at]);
}

const repeated = (count, code) => `Array.from({ length: ${count} }, (_, i) => ${code}).length`;

/** Each kind of call, with the failure that it ends in. */
const CALLS = [
  ["logIn('a secret')"],
  ["ctx.req.headers.set('A', 'é'.repeat(3000))"],
  ["(ctx.task.set('a', { b: [1] }), ctx.shared.add('n'), Date.now() + Math.random())"],
  ["new URL('http://bücher.de/?b=1&a=2').searchParams.sort()"],
  ["state.bytes.fill(7, 3, 70_001).copyWithin(80_003, 1, 9000).length"],
  [repeated(1500, "new DataView(state.bytes.buffer).setFloat64(64 * i + 57 + (i % 7), Math.PI)")],
  // Only the first of the two cards gets a store of its own.
  [repeated(700, "new DataView(state.bytes.buffer).setBigInt64(128 * i + (i % 64), -1n)")],
  ["(state.list.length = 0, state.map.clear(), delete state.bytes)"],
  [repeated(5000, "state.list.push({ ['key' + i]: state.map.set(i, 'x'.repeat(i % 90)) })")],
  [repeated(40, "((cycle) => void (cycle.self = cycle))({ bytes: new Uint8Array(1e6).fill(1) })")],
  ["'a secret'.repeat(300_000).toUpperCase().length"],
  [
    "(async () => { await null; return /(a+)+b/.test('aaaaaaaa') + 7n ** 999n % 2n + '' })()",
    "TypeError",
  ],
  ["(function deeper(n) { return n ? deeper(n - 1) : 'end' })(1000)"],
  ["void Promise.reject(new Error('unhandled'))", "unhandled"],
  ["new Promise(() => undefined)", "never settles"],
  ["(function deeper() { return deeper() + 1 })()", "out of stack"],
  ["JSON.parse('['.repeat(1e6))", "out of stack"],
  [repeated(1000, "new Uint8Array(1e6).fill(1)"), "out of memory"],
  ["new Intl.DateTimeFormat()", "has no Intl"],
];

test("after each kind of call, an engine equals its image byte for byte", async () => {
  const state = `{ bytes: new Uint8Array(1e5), list: [1, 2, 3], map: new Map([["a", {}]]) }`;
  const init = ({ call }) => call.run(`void Object.assign(state, ${state})`);
  using single = await loadVmod("single", { directory, init });
  for (const [code, failure] of CALLS) {
    if (failure) expect(() => single.call.run(code)).toThrow(failure);
    else single.call.run(code);
    expect(firstDifference(), code).toBe("none");
  }
});

test("an engine equals its image after a call that ran out of time", async () => {
  using wild = await loadVmod("wild", { directory });
  expect(() => wild.call.act("jobs")).toThrow("out of time");
  expect(firstDifference()).toBe("none");
});

test("reading all of a large image leaves an engine with few pages of its own", async () => {
  const table = "Array.from({ length: 100_000 }, (_, i) => String(i).padEnd(200))";
  using single = await loadVmod("single", {
    directory,
    init: ({ call }) => call.run(`void (state.table = ${table})`),
  });
  for (let first = 0; first < 100_000; first += 1000) {
    const sum = `state.table.slice(${first}, ${first + 1000}).reduce((sum, text) => sum + +text, 0)`;
    expect(single.call.run(sum)).toBe(String(1000 * first + 499_500));
    const { engine, image } = mappings();
    expect(image.size).toBeGreaterThan(20 << 20);
    expect(engine.own).toBeLessThan(5 << 20);
  }
});
