import { isUtf8 } from "node:buffer";
import fc from "fast-check";
import { expect, test } from "vitest";
import { decodeText } from "../../src/system/text.ts";

const latin1 = (text) => Buffer.from(text, "latin1");
const named = (name) => ({ name, setting: "--encoding NAME" });

test.each([
  ["Latin-1", latin1("a\r\n«CAFÉ» né là\r\n"), 2],
  ["Latin-1 after a BOM", latin1("\xef\xbb\xbfné"), 1],
  ["UTF-8 with a stray byte", Buffer.concat([Buffer.from("Zoë\r\rn"), latin1("é\r")]), 3],
  ["a character that is cut short", latin1("a\n\xe2\x82"), 2],
  ["UTF-16", Buffer.from("\ufeffZoë", "utf16le"), 1],
  ["UTF-16 without a BOM", Buffer.from("Zoe", "utf16le").swap16(), 1],
])("%s is refused, with the line and the cure", (_, bytes, line) => {
  expect(() => decodeText(bytes, "f")).toThrow(
    `f:${line}: this line is not UTF-8 text; save it as UTF-8`,
  );
});

test("an encoding can be named, unless the bytes contradict it", () => {
  expect(decodeText(latin1("\x80é\r\n"), "f", named("windows-1252"))).toBe("€é\n");
  expect(decodeText(latin1("\xed\xee"), "f", named("windows-1251"))).toBe("но");
  expect(() => decodeText(latin1("é"), "f", named())).toThrow("as in --encoding NAME");
  expect(decodeText(Buffer.from("\ufeffé", "utf16le").swap16(), "f", named("UTF-16"))).toBe("é");
  for (const text of ["\ufeffa", "é"])
    expect(() => decodeText(Buffer.from(text), "f", named("windows-1252"))).toThrow("it is UTF-8");
  expect(() => decodeText(latin1("a\n\x81"), "f", named("windows-1252"))).toThrow(/f:2: .*another/);
  expect(() => decodeText(latin1("a"), "f", named("ansi"))).toThrow("cannot read f as ansi");
});

test("any lines come back, or the first line that is not UTF-8 is named", () => {
  const pieces = [..."aé€😀", "x".repeat(3000)].map((text) => Buffer.from(text));
  const piece = fc.oneof(
    { arbitrary: fc.constantFrom(...pieces), weight: 20 },
    { arbitrary: fc.integer({ min: 128, max: 255 }).map((byte) => Buffer.of(byte)), weight: 1 },
  );
  const line = fc.array(piece, { maxLength: 6 }).map((all) => Buffer.concat(all));
  fc.assert(
    fc.property(fc.array(line), fc.constantFrom("\n", "\r\n", "\r"), (lines, end) => {
      const bytes = Buffer.concat(lines.flatMap((each) => [each, latin1(end)]));
      const bad = lines.findIndex((each) => !isUtf8(each));
      if (bad >= 0) expect(() => decodeText(bytes, "f")).toThrow(`f:${bad + 1}: `);
      else expect(decodeText(bytes, "f")).toBe(lines.map((each) => `${each}\n`).join(""));
    }),
  );
});
