/** AES, and the making of secret keys. */
import { bytesOf, isObject } from "../values.ts";
import { countOf, fail, hashOf, isCipher, memberOf, purposeOf } from "./algorithms.ts";
import { AES_BITS } from "./key-formats.ts";
import type { Key } from "./key.ts";
import { aesCbc, aesGcm, hkdf, pbkdf2 } from "./natives.ts";

const TAG_BITS = [32, 64, 96, 104, 112, 120, 128];

function has(algorithm: unknown, member: string): boolean {
  return isObject(algorithm) && algorithm[member] !== undefined;
}

function bytesIn(algorithm: unknown, member: string): Uint8Array {
  return bytesOf(memberOf(algorithm, member), `the algorithm's "${member}"`);
}

export function runAes(
  encrypts: boolean,
  algorithm: unknown,
  key: Key,
  data: unknown,
): ArrayBuffer {
  const work = [encrypts, key.bytes, bytesIn(algorithm, "iv"), bytesOf(data, "the data")] as const;
  if (key.purpose.name === "AES-CBC") return aesCbc(...work).buffer;
  const bits = has(algorithm, "tagLength") ? countOf(algorithm, "tagLength") : 128;
  if (!TAG_BITS.includes(bits))
    fail("OperationError", `tagLength must be one of ${TAG_BITS.join(", ")}`);
  const additional = has(algorithm, "additionalData")
    ? bytesIn(algorithm, "additionalData")
    : new Uint8Array();
  return aesGcm(...work, additional, bits / 8).buffer;
}

export function derive(algorithm: unknown, key: Key, length: unknown): ArrayBuffer {
  const hash = hashOf(memberOf(algorithm, "hash"));
  const salt = bytesIn(algorithm, "salt");
  const bits = Number(length ?? NaN);
  if (!(bits >= 0 && bits < 2 ** 32 && bits % 8 === 0))
    fail("OperationError", "the length must be a number of bits that make whole bytes");
  const input = [hash, key.bytes, salt, bits / 8] as const;
  if (key.purpose.name === "HKDF") return hkdf(...input, bytesIn(algorithm, "info")).buffer;
  return pbkdf2(...input, countOf(algorithm, "iterations")).buffer;
}

/** The length of a new key for this algorithm. */
export function secretBitsFor(algorithm: unknown): number {
  const { name, hash } = purposeOf(algorithm);
  if (isCipher(name)) {
    const bits = countOf(algorithm, "length");
    return AES_BITS.includes(bits)
      ? bits
      : fail("OperationError", "length must be 128, 192 or 256");
  }
  if (name !== "HMAC")
    fail("NotSupportedError", "only keys for HMAC and AES can be made; import others");
  if (!has(algorithm, "length")) return hash === "SHA-1" || hash === "SHA-256" ? 512 : 1024;
  const bits = countOf(algorithm, "length");
  return bits > 0 && bits % 8 === 0 ? bits : fail("OperationError", "length must make whole bytes");
}
