/** What importKey and exportKey do. */
import { bytesOf, isIterable, isObject, textOf } from "../values.ts";
import {
  countOf,
  fail,
  isCipher,
  isDerivation,
  type Purpose,
  purposeOf,
  usagesOf,
} from "./algorithms.ts";
import { checkJwkAllows, type Jwk, readJwk, uncompressedPoint, writeJwk } from "./jwk.ts";
import { type Key, type KeyData, partOf } from "./key.ts";
import { curveKey, keyDer, keyKind } from "./natives.ts";

const FORMATS = ["raw", "spki", "pkcs8", "jwk"] as const;
const USAGES = { public: ["verify"], private: ["sign"] };
export const AES_BITS = [128, 192, 256];

type Format = (typeof FORMATS)[number];

function formatOf(given: unknown, { name, kind }: Purpose): Format {
  const format = FORMATS.find((known) => known === given);
  if (!format) throw new TypeError(`the key's format must be one of ${FORMATS.join(", ")}`);
  const isForeign = format !== "raw" && (format !== "jwk" || isDerivation(name));
  if ((kind === "secret" && isForeign) || (kind === "RSA" && format === "raw")) {
    fail("NotSupportedError", `${name} has no keys in the format "${format}"`);
  }
  return format;
}

function read(format: Format, data: unknown, purpose: Purpose): KeyData {
  if (format === "jwk") {
    if (!isObject(data)) throw new TypeError("a key in the format jwk must be an object");
    return readJwk(data, purpose);
  }
  // A copy, since the caller may change its own.
  const bytes = new Uint8Array(bytesOf(data, "the key's data"));
  if (format !== "raw") return { type: format === "spki" ? "public" : "private", bytes };
  if (purpose.kind === "secret") return { type: "secret", bytes };
  return { type: "public", bytes: curveKey(purpose.kind, bytes) };
}

function checkUsages({ type, usages, purpose }: Key): void {
  const allowed = type === "secret" ? usagesOf(purpose.name) : USAGES[type];
  const wrong = usages.find((usage) => !allowed.includes(usage));
  if (wrong !== undefined) fail("SyntaxError", `a ${type} key cannot have the usage "${wrong}"`);
  if (usages.length === 0 && type !== "public") fail("SyntaxError", `a ${type} key needs a usage`);
}

function checkSecret({ bytes, purpose, extractable }: Key, algorithm: unknown): void {
  const bits = bytes.length * 8;
  if (isDerivation(purpose.name) && extractable)
    fail("SyntaxError", `a key for ${purpose.name} cannot be extractable`);
  if (isCipher(purpose.name) && !AES_BITS.includes(bits))
    fail("DataError", "a key for AES must have 128, 192 or 256 bits");
  if (purpose.name !== "HMAC") return;
  if (bits === 0) fail("DataError", "the HMAC key is empty");
  if (!isObject(algorithm) || algorithm.length === undefined) return;
  if (countOf(algorithm, "length") !== bits) {
    fail("DataError", `the algorithm's "length" must be ${bits}, the bits in the HMAC key`);
  }
}

function checkKind({ bytes, type, purpose }: Key): void {
  const kind = keyKind(bytes, type === "private");
  if (kind !== purpose.kind) fail("DataError", `the key is for ${kind}, not for ${purpose.kind}`);
}

export function importKey(
  format: unknown,
  data: unknown,
  algorithm: unknown,
  extractable: unknown,
  usages: unknown,
): Key {
  const purpose = purposeOf(algorithm);
  if (!isIterable(usages)) throw new TypeError("the key's usages must be an array");
  const key: Key = {
    ...read(formatOf(format, purpose), data, purpose),
    purpose,
    extractable: Boolean(extractable),
    usages: [...new Set(Array.from(usages, textOf))],
  };
  checkUsages(key);
  if (format === "jwk") checkJwkAllows(data as Jwk, key);
  if (key.type === "secret") checkSecret(key, algorithm);
  else checkKind(key);
  return key;
}

export function exportKey(given: unknown, key: Key): Jwk | ArrayBufferLike {
  const format = formatOf(given, key.purpose);
  if (!key.extractable) fail("InvalidAccessError", "the key is not extractable");
  if (format === "jwk") return writeJwk(key);
  if (key.type === "secret") return key.bytes.slice().buffer;
  if ((format === "pkcs8") !== (key.type === "private")) {
    fail("InvalidAccessError", `a ${key.type} key cannot be exported in the format "${format}"`);
  }
  if (format !== "raw") return keyDer(key.bytes, key.type === "private").buffer;
  const x = partOf(key, "x");
  return (key.purpose.name === "ECDSA" ? uncompressedPoint(x, partOf(key, "y")) : x).buffer;
}
