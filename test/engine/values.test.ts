import fc from "fast-check";
import { afterAll, beforeAll, expect, test } from "vitest";
import { loadVmod } from "../../src/index.ts";
import { parity, spelt, strands, unset, word } from "../support/parity.ts";
import { directory, placeOf } from "./fixture.ts";

const wrong = (func, code, problem) => [
  `${func} refuses ${code}`,
  [[func, code]],
  [`VCL_Error: tour.${func}: ${placeOf("tour", "function evaluate")}: the result is ${problem}`],
];
const WHOLE = "but it must be a whole number below 2^53, or a bigint within 64 bits";
const STRING = "but it must be a string, or null for an unset STRING";

parity("tour", { directory, title: "the values of a TypeScript body" }, [
  [
    "an unset STRING is null, and an empty one is not",
    [
      ["units", unset],
      ["units", ""],
      ["units", "é😀"],
    ],
    [
      `VCL_Error: tour.units: ${placeOf("tour", "function units")}: the result is undefined, ${STRING}`,
    ],
  ],
  [
    "text is decoded",
    [
      ["units", ""],
      ["units", "é😀"],
    ],
    ["=[]", "=[233,55357,56832]"],
  ],
  ["STRANDS are joined", [["pieces", strands`a${"b"}c${null}`]], ["=<abc>"]],
  ["a BLOB may be a view", [["blob", spelt(":AP8B:", Uint8Array.of(0, 255, 1))]], ["=:/wE=:"]],
  [
    "numbers, ENUMs, defaults and absent arguments arrive",
    [
      ["show", true, 1.5, spelt("2KB", 2048), spelt("1m", 60)],
      ["show", false, -0.25, spelt("0B", 0), spelt("5ms", 0.005), word("right"), 7],
    ],
    [
      "=boolean true, number 1.5, number 2048, number 60, string left, undefined undefined",
      "=boolean false, number -0.25, number 0, number 0.005, string right, number 7",
    ],
  ],
  [
    "results of each kind come back",
    [
      ["as_int", "-5n"],
      ["as_real", "1 / 4"],
      ["as_bool", "Promise.resolve(true)"],
      ["as_side", "'right'"],
      ["as_text", "Uint8Array.of(104, 105)"],
      ["delete"],
    ],
    ["=-5", "=0.250", "=true", "=right", "=hi", "=deleted"],
  ],
  wrong("as_int", "1.5", `the number 1.5, ${WHOLE}`),
  wrong("as_int", "2 ** 53", `the number 9007199254740992, ${WHOLE}`),
  wrong("as_int", "2n ** 63n", `a bigint of more than 64 bits, ${WHOLE}`),
  wrong("as_int", "'1'", `a string, ${WHOLE}`),
  wrong("as_real", "1 / 0", "the number inf, but it must be a finite number"),
  wrong("as_bool", "1", "the number 1, but it must be true or false"),
  wrong("as_text", "{}", `an object, ${STRING}`),
  wrong("as_text", "'a\\0b'", "a string, but it must be without NUL; use a BLOB for that"),
  wrong("as_side", "'up'", "a string, but it must be one of left, right"),
]);

let tour;
beforeAll(async () => {
  tour = await loadVmod("tour", { directory });
});
afterAll(() => tour?.dispose());

test("any bytes make the round trip, and are the string that loadVmod makes of them", () => {
  const fragments = fc.oneof(
    fc.uint8Array({ min: 2, maxLength: 4 }),
    fc.constantFrom("é", "€", "😀", "\ud7ff", "\ufeff").map((text) => Buffer.from(text)),
    fc.constantFrom(
      Buffer.of(0xed, 0xb2, 0x80),
      Buffer.of(0xed, 0xa0, 0xbd),
      Buffer.of(0xc0, 0x80),
    ),
  );
  fc.assert(
    fc.property(fc.array(fragments), (parts) => {
      const bytes = Buffer.concat(parts);
      const text = tour.call.text(bytes);
      // Node's side of loadVmod has a decoder of its own.
      expect(JSON.parse(tour.call.units(bytes))).toEqual(
        text.split("").map((unit) => unit.charCodeAt(0)),
      );
      const work = ({ call, hashInput }) => {
        call.run(`ctx.hashData(${JSON.stringify(text)})`);
        return hashInput();
      };
      expect(tour.task(work, { subroutine: "hash" }).subarray(0, -1)).toEqual(bytes);
    }),
  );
});

test("a text longer than the engine's buffer passes", () => {
  const text = "é".repeat(20_000);
  expect(tour.task(({ call }) => call.text(text), { workspace: 1 << 17 })).toBe(text);
});

test("a lone surrogate that stands for no byte becomes U+FFFD", () => {
  expect(tour.call.as_text("'a\\ud800b\\udc41'")).toBe("a\ufffdb\ufffd");
});

test("every INT makes the round trip, as a bigint only past 2^53", () => {
  const edges = [2n ** 53n - 1n, 2n ** 53n, -(2n ** 63n), 2n ** 63n - 1n, 2n ** 31n];
  fc.assert(
    fc.property(fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n), (value) => {
      const isExact = Number.isSafeInteger(Number(value));
      expect(tour.call.integer(value)).toBe(isExact ? Number(value) : value);
      expect(tour.call.show(true, 0, 0, 0, "left", value)).toMatch(
        `${isExact ? "number" : "bigint"} ${value}`,
      );
    }),
    { examples: edges.map((edge) => [edge]) },
  );
});

test("every finite REAL makes the round trip", () => {
  fc.assert(
    fc.property(fc.double({ noNaN: true, noDefaultInfinity: true }), (value) => {
      expect(tour.call.as_real(Object.is(value, -0) ? "-0" : String(value))).toBe(value);
    }),
  );
});

test("a TIME may be a Date, but not milliseconds", () => {
  expect(tour.call.as_time("new Date(1500)")).toBe(1.5);
  expect(() => tour.call.as_time("Date.UTC(2020)")).toThrow("seconds with at most 12 digits");
});

test("an IP is its address, and keeps its port if it is handed back", () => {
  expect(tour.call.address("[::1]:8080")).toBe("[::1]:8080");
  const variables = { "client.ip": "192.0.2.1:4711" };
  const seen = tour.task(({ call }) => call.run("[ctx.client.ip, ctx.client.port]"), { variables });
  expect(seen).toBe('["192.0.2.1",4711]');
});

test("an IP never gets the port of another IP with the same address", () => {
  const variables = { "client.ip": "192.0.2.1:4711", "server.ip": "192.0.2.1:80" };
  const result = (code) => tour.task(({ call }) => call.as_ip(code), { variables });
  expect(result("ctx.server.ip")).toBe("192.0.2.1:80");
  expect(result("ctx.client.ip && ctx.server.ip")).toBe(tour.call.address("192.0.2.1:0"));
});

test("a result that does not fit the workspace fails the task", () => {
  const work = ({ call }) => call.as_text("'x'.repeat(1000)");
  expect(() => tour.task(work, { workspace: 256 })).toThrow("workspace");
});
