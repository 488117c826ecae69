/** What importKey and exportKey do. */
import { bytesOf, isIterable, isObject, textOf } from "../values.ts";
import { countOf, fail, type Purpose, purposeOf } from "./algorithms.ts";
import { checkJwkAllows, type Jwk, readJwk, uncompressedPoint, writeJwk } from "./jwk.ts";
import { type Key, type KeyData, partOf } from "./key.ts";
import { curveKey, keyDer, keyKind } from "./natives.ts";

const FORMATS = ["raw", "spki", "pkcs8", "jwk"] as const;
const USAGES = { secret: ["sign", "verify"], public: ["verify"], private: ["sign"] };

type Format = (typeof FORMATS)[number];

function formatOf(given: unknown, { name, kind }: Purpose): Format {
  const format = FORMATS.find((known) => known === given);
  if (!format) throw new TypeError(`the key's format must be one of ${FORMATS.join(", ")}`);
  const isDer = format === "spki" || format === "pkcs8";
  if ((kind === "secret" && isDer) || (kind === "RSA" && format === "raw")) {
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
  if (purpose.name === "HMAC") return { type: "secret", bytes };
  return { type: "public", bytes: curveKey(purpose.kind, bytes) };
}

function checkUsages({ type, usages }: Key): void {
  const wrong = usages.find((usage) => !USAGES[type].includes(usage));
  if (wrong !== undefined) fail("SyntaxError", `a ${type} key cannot have the usage "${wrong}"`);
  if (usages.length === 0 && type !== "public") fail("SyntaxError", `a ${type} key needs a usage`);
}

function checkSecret({ bytes }: Key, algorithm: unknown): void {
  const bits = bytes.length * 8;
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
