import { expect, test } from "vitest";
import { decodeText } from "../../src/system/text.ts";

const latin1 = (text) => Buffer.from(text, "latin1");

test.each([
  ["Latin-1 that holds a pair of UTF-8", latin1("«CAFÉ» né là\r\n"), "«CAFÉ» né là\n"],
  ["Latin-1 after a BOM", latin1("\xef\xbb\xbfné"), "né"],
  ["UTF-8 with a stray byte", Buffer.concat([Buffer.from("Zoë n"), latin1("é\r")]), "Zoë né\n"],
  ["UTF-16 without a BOM", Buffer.from("Zoë", "utf16le").swap16(), "Zoë"],
])("%s is read as it was meant", (_, bytes, text) => {
  expect(decodeText(bytes)).toBe(text);
});
