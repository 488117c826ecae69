/** Messages of the aes128gcm coding, right and wrong. */
import { createCipheriv, hkdfSync } from "node:crypto";
import fc from "fast-check";

export const KEY = Buffer.from("BO3ZVPxUlnLORbVGMpbT1Q", "base64url");
export const EMPTY_ID_KEY = Buffer.from("yqdlZ-tYemfogSmv7Ws5PQ", "base64url");
export const vclBlob = (bytes) => `:${bytes.toString("base64")}:`;
export const SET_KEYS = `ece.set_key("a1", ${vclBlob(KEY)}); ece.set_key("", ${vclBlob(EMPTY_ID_KEY)});`;

/** RFC 8188, section 3. */
export const RFC_EXAMPLES = [
  "I1BsxtFttlv3u_Oo94xnmwAAEAAA-NAVub2qFgBEuQKRapoZu-IxkIva3MEB1PD-ly8Thjg",
  "uNCkWiNYzKTnBN9ji3-qWAAAABkCYTHOG8chz_gnvgOqdGYovxyjuqRyJFjEDyoF1Fvkj6hQPdPHI51OEUKEpgz3SsLWIqS_uA",
].map((text) => Buffer.from(text, "base64url"));

const SALT = Buffer.alloc(16, 7);

export function header(rs, id = "a1") {
  const bytes = Buffer.concat([SALT, Buffer.alloc(4), Buffer.of(id.length), Buffer.from(id)]);
  bytes.writeUInt32BE(rs, 16);
  return bytes;
}

/** `plain` includes its delimiter and padding. */
export function record(sequence, plain) {
  const derive = (what, size) =>
    Buffer.from(hkdfSync("sha256", KEY, SALT, `Content-Encoding: ${what}\0`, size));
  const nonce = derive("nonce", 12);
  nonce[11] ^= sequence;
  const cipher = createCipheriv("aes-128-gcm", derive("aes128gcm", 16), nonce);
  return Buffer.concat([cipher.update(plain), cipher.final(), cipher.getAuthTag()]);
}

export const message = (...parts) => Buffer.concat(parts);
const [first, second] = [record(0, "abc\x01"), record(1, "def\x01")];
const damaged = Buffer.from(second).fill(0, 19);

/** The counter, the body, the message, and all that may have been released. */
export const REFUSALS = [
  ["unknown_key", message(header(20, "b\x1b"), first), 'there is no key "b\\x1b"', ""],
  ["short_header", header(20).subarray(0, 20), "the body ends inside its header", ""],
  ["short_header", header(20).subarray(0, 22), "the body ends inside its header", ""],
  ["bad_record_size", header(17), "the record size 17 is below 18", ""],
  [
    "bad_record_size",
    header(2 ** 32 - 1),
    "the record size 4294967295 is above max_rs (1048576)",
    "",
  ],
  ["no_record", header(20), "the body has a header but no record", ""],
  [
    "short_record",
    message(header(20), first, Buffer.alloc(16)),
    "record 1 is too short to hold a tag",
    "abc",
  ],
  [
    "bad_tag",
    message(header(20), first, damaged),
    "record 1 has a bad tag: it is damaged, or the key is wrong",
    "abc",
  ],
  [
    "reordered",
    message(header(20), second, first),
    "record 0 is out of order: it was written as record 1",
    "",
  ],
  ["no_delimiter", message(header(20), record(0, "\0\0\0\0")), "record 0 has no delimiter", ""],
  ["no_delimiter", message(header(20), record(0, "abc\x03")), "record 0 has no delimiter", ""],
  [
    "early_end",
    message(header(20), record(0, "abc\x02"), record(1, "def\x02")),
    "a final delimiter stands before the end of the body",
    "",
  ],
  ["no_end", message(header(20), first), "the body ends without a final delimiter", "abc"],
  [
    "no_end",
    message(header(20), record(0, "a\x01")),
    "the body ends without a final delimiter",
    "",
  ],
];

/** Content for this record size. It often fills its last record exactly, or just does not. */
export const contentFor = (rs) =>
  fc
    .tuple(fc.nat(9), fc.oneof(fc.constantFrom(0, 0, 1, -1), fc.nat(rs)), fc.nat(250))
    .map(([records, rest, start]) =>
      Buffer.alloc(Math.max(0, records * (rs - 17) + rest)).map((_, i) => (start + i * i) % 251),
    );

export const cuts = fc.array(fc.oneof(fc.nat(40), fc.nat(9000)), { maxLength: 8 });

export function piecesOf(bytes, sizes) {
  let at = 0;
  return [...sizes, bytes.length].map((size) => bytes.subarray(at, (at += size)));
}

/** VCL that answers with `body` under the key that a request names, or else with all key ids. */
export const encryptOrListKeys = (body) => `sub vcl_synth {
  if (req.http.X-ECE-Key-ID) {
    set resp.body = "${body}";
    set resp.filters = "ece_encrypt";
  } else {
    ece.dump_keys(UTC);
  }
  return (deliver);
}`;
