import { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import fc from "fast-check";
import reference from "http_ece";
import { afterAll, beforeAll, expect, test } from "vitest";
import { loadVmod } from "../../../src/index.ts";
import * as m from "./messages.ts";

const SIZES = [18, 19, 33, 100, 4096, 70000];
const headers = { "X-ECE-Key-ID": "a1" };
let ece;

beforeAll(async () => {
  ece = await loadVmod("ece", {
    init({ call }) {
      call.set_key("a1", m.KEY);
      call.set_key("", m.EMPTY_ID_KEY);
      for (const rs of SIZES) call.encrypter(`rs${rs}`, rs);
      call.decrypter("unlimited", 1, 0);
    },
  });
});
afterAll(() => ece.dispose());

async function through(filter, pieces) {
  const output = [];
  filter.on("data", (bytes) => output.push(bytes));
  const error = await pipeline(Readable.from(pieces), filter).catch(({ message }) => message);
  return { body: Buffer.concat(output), error };
}

const decrypt = (...pieces) => through(ece.filter("ece_decrypt"), pieces);
const samples = fc
  .constantFrom(...SIZES)
  .chain((rs) => fc.tuple(fc.constant(rs), m.contentFor(rs), m.cuts));

test.each(m.RFC_EXAMPLES)("the RFC's example %# decrypts", async (body) => {
  expect(await decrypt(body)).toEqual({ body: Buffer.from("I am the walrus") });
});

test("http_ece decrypts what is encrypted, and the length is as promised", () =>
  fc.assert(
    fc.asyncProperty(samples, async ([rs, plain, cuts]) => {
      const filter = ece.filter(`rs${rs}`, {
        headers: { ...headers, "Content-Length": String(plain.length) },
      });
      const { body } = await through(filter, m.piecesOf(plain, cuts));
      expect(reference.decrypt(body, { key: m.KEY }).equals(plain)).toBe(true);
      expect(body.length).toBeGreaterThan(23 + 16);
      expect(filter.headers.get("Content-Length")).toBe(String(body.length));
    }),
  ));

test("what http_ece encrypts is decrypted, with any padding", () =>
  fc.assert(
    fc.asyncProperty(samples, fc.nat(3), async ([rs, plain, cuts], pad) => {
      const sent = reference.encrypt(plain, { key: m.KEY, keyid: "a1", rs, pad });
      const { body, error } = await decrypt(...m.piecesOf(sent, cuts));
      expect([body.equals(plain), error]).toEqual([true, undefined]);
    }),
  ));

test("a damaged or shortened message fails, and only its whole records are released", () => {
  const plain = Buffer.from("0123456789".repeat(5));
  const sent = reference.encrypt(plain, { key: m.KEY, keyid: "a1", rs: 27 });
  return fc.assert(
    fc.asyncProperty(fc.nat(sent.length - 1), fc.nat(255), async (at, flip) => {
      const wrong = flip
        ? sent.map((byte, i) => (i === at ? byte ^ flip : byte))
        : sent.slice(0, at);
      const { body, error } = await decrypt(...m.piecesOf(wrong, Array(9).fill(25)));
      expect(error).toMatch(/^ece_decrypt: /);
      expect(body).toEqual(plain.subarray(0, body.length));
      expect(body.length).toBeLessThanOrEqual(Math.max(0, Math.floor((at - 23) / 27)) * 10);
    }),
  );
});

test.each(m.REFUSALS)("%s is refused and counted (%#)", async (counter, sent, message, most) => {
  const before = ece.counters()[`ece_decrypt.${counter}`];
  const { body, error } = await decrypt(...Array.from(sent, (byte) => Buffer.of(byte)));
  expect(error).toBe(`ece_decrypt: ${message}`);
  expect(body.toString()).toBe(most.slice(0, body.length));
  expect(ece.counters()[`ece_decrypt.${counter}`]).toBe(before + 1);
});

test("a record may hold nothing but padding", async () => {
  const records = ["\x01\0\0\0", "a\0\x01\0", "\x01\0\0\0", "\x02\0"].map((r, i) => m.record(i, r));
  expect(await decrypt(m.header(20), ...records)).toEqual({ body: Buffer.from("a\0") });
});

test("max_rs=0B takes any record size", async () => {
  const sent = [m.header(2 ** 32 - 1), m.record(0, "big\x02")];
  expect(await through(ece.filter("unlimited"), sent)).toEqual({ body: Buffer.from("big") });
});

test("each body has a salt of its own", async () => {
  const salt = async () =>
    (await through(ece.filter("ece_encrypt", { headers }), ["x"])).body.toString("hex", 0, 16);
  expect(await salt()).not.toBe(await salt());
});

test("the response's key id goes before the request's", async () => {
  const idOf = async (options) => {
    const { body, error } = await through(ece.filter("ece_encrypt", options), ["x"]);
    return error ?? body.toString("latin1", 21, 21 + body[20]);
  };
  const request = { "X-ECE-Key-ID": "" };
  expect(await idOf({ headers, request })).toBe("a1");
  expect(await idOf({ request })).toBe("");
  expect(await idOf({})).toBe("ece_encrypt: neither the response nor the request has X-ECE-Key-ID");
});

test.each([
  ["ece_encrypt", "gzip", "gzip, aes128gcm"],
  ["ece_decrypt", "gzip,AES128GCM ", "gzip"],
  ["ece_decrypt", "aes128gcm, aes128gcm", "aes128gcm"],
  ["ece_decrypt", "aes128gcm", null],
])("%s turns the coding %s into %s", (name, before, after) => {
  const filter = ece.filter(name, { headers: { ...headers, "Content-Encoding": before } });
  expect(filter.destroy().headers.get("Content-Encoding")).toBe(after);
});
