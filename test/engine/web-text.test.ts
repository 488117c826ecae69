import { formatWithOptions } from "node:util";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { samples } from "../fixtures/web/src/vmods/web/probes.ts";
import { webModule } from "../support/web-module.ts";

const { inModule, compare, agree, logsOf } = webModule();

describe("text and bytes", () => {
  test("TextEncoder agrees with Node", () => {
    const unit = fc.constantFrom(..."a\0é€\ud7ff\ufeff😀", "\ud83d", "\udc80");
    return agree("encode", fc.string({ unit }), fc.nat(20));
  });

  test("TextDecoder agrees with Node, for whole data and for streams", () => {
    const bytes = "00 41 7f 80 8f 90 9f a0 bb bf c0 c2 df e0 ed ef f0 f4 f5 ff".split(" ");
    const unit = fc.constantFrom(...bytes, "c3a9", "e282ac", "f09f9880", "f09f", "9880");
    const pieces = fc.array(fc.string({ unit, maxLength: 4 }), { maxLength: 4 });
    return agree("decode", pieces, fc.record({ fatal: fc.boolean() }));
  });

  test("TextDecoder drops only the first byte order mark, unless it is told to keep it", () => {
    const pieces = ["ef", "bbbf", "efbbbf41"];
    expect(inModule("decode", pieces, {}).value).toEqual(["\ufeffA", "\ufeffA"]);
    expect(inModule("decode", pieces, { ignoreBOM: true }).value).toEqual(
      Array(2).fill("\ufeff\ufeffA"),
    );
  });

  test("TextDecoder takes the other names of UTF-8, and refuses other encodings", async () => {
    expect(await compare("decode", ["41"], {}, " UTF8\n")).toEqual(["A", "A"]);
    expect(inModule("decode", ["41"], {}, "latin1")).toEqual({
      thrown: "RangeError",
      why: 'TextDecoder supports only UTF-8, not "latin1"',
    });
  });

  test("atob and btoa agree with Node", async () => {
    await agree("base64", fc.string({ unit: fc.constantFrom(..."AQz9+/AQz9= \n-é€") }));
    await agree("base64", fc.base64String());
  });
});

describe("console", () => {
  const inNode = (...values) =>
    formatWithOptions({ breakLength: Infinity, compact: true }, ...values);

  test("formats its arguments as Node does", () => {
    const word = fc.string({ unit: fc.constantFrom(..."ab1 -.'\"é"), maxLength: 4 });
    const plain = fc.oneof(word, fc.integer(), fc.boolean(), fc.constantFrom(null, 1.5));
    const nested = fc.letrec((tie) => ({
      value: fc.oneof(
        { maxDepth: 2 },
        plain,
        fc.array(tie("value"), { maxLength: 3 }),
        fc.dictionary(word, tie("value"), { maxKeys: 3, noNullPrototype: true }),
      ),
    })).value;
    const format = fc.string({
      unit: fc.constantFrom(..."%s %d %i %f %j %O %c %% %x a".split(" ")),
    });
    const values = fc.oneof(
      fc.array(nested, { maxLength: 3 }),
      fc.tuple(format, fc.array(plain, { maxLength: 4 })).map((given) => given.flat()),
    );
    const property = fc.property(values, (given) => {
      const text = inNode(...given);
      expect(logsOf("console", "log", given)).toEqual([{ tag: "VCL_Log", text }]);
    });
    fc.assert(property);
  });

  test("shows the built-in classes as Node does", () => {
    const texts = logsOf("logSamples").map(({ text }) => text);
    expect(texts).toEqual(samples().map((sample) => inNode(sample)));
  });

  test("calls no getter, and ends at a cycle", () => {
    expect(logsOf("logOddValues").map(({ text }) => text)).toEqual([
      "{ secret: [Getter], self: [Circular] } RangeError: far http://a/b",
    ]);
  });

  test.each([
    ["info", ["a"], [{ tag: "VCL_Log", text: "a" }]],
    ["warn", ["a"], [{ tag: "Error", text: "a" }]],
    ["error", ["a"], [{ tag: "Error", text: "a" }]],
    ["assert", [0, "%d", 1], [{ tag: "Error", text: "Assertion failed: 1" }]],
    ["assert", [1, "a"], []],
  ])("%s of %j", (method, values, records) => {
    expect(logsOf("console", method, values)).toEqual(records);
  });
});

describe("structuredClone", () => {
  test("copies JSON as Node does", async () => {
    await agree("clone", fc.jsonValue());
    const odd = JSON.parse('{"__proto__":{"admin":true}}');
    expect(JSON.stringify(inModule("clone", odd).value)).toBe(JSON.stringify(odd));
  });

  test("copies the built-in classes and cycles, and refuses what Node refuses", async () => {
    const results = await compare("cloneSamples");
    expect(results.at(-1)).toEqual(Array(4).fill({ thrown: "DataCloneError" }));
  });
});

test("the globals that a module names are also properties of globalThis", () => {
  const names = ["URL", "URLSearchParams", "TextEncoder", "TextDecoder", "CryptoKey", "fetch"];
  expect(inModule("globals", names).value).toEqual([true, true, ["fetch"]]);
});
