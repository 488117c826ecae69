/** Reads the algorithms that callers name. */
import { isObject, textOf } from "../values.ts";

const HASHES = ["SHA-1", "SHA-256", "SHA-384", "SHA-512"] as const;
const SIGNATURES = ["HMAC", "RSASSA-PKCS1-v1_5", "RSA-PSS", "ECDSA", "Ed25519"] as const;
const CIPHERS = ["AES-GCM", "AES-CBC"] as const;
const DERIVATIONS = ["HKDF", "PBKDF2"] as const;
const CURVES = ["P-256", "P-384", "P-521"];

export type Hash = (typeof HASHES)[number];

/** The algorithms for each usage of a key. */
const ALGORITHMS = {
  sign: SIGNATURES,
  verify: SIGNATURES,
  encrypt: CIPHERS,
  decrypt: CIPHERS,
  wrapKey: CIPHERS,
  unwrapKey: CIPHERS,
  deriveKey: DERIVATIONS,
  deriveBits: DERIVATIONS,
};

export type Usage = keyof typeof ALGORITHMS;
export type AlgorithmName = (typeof ALGORITHMS)[Usage][number];

/** What a key is for. `kind` is what the key itself must be: "secret", "RSA" or a curve's name. */
export interface Purpose {
  readonly name: AlgorithmName;
  readonly kind: string;
  readonly hash?: Hash;
}

export function fail(name: string, message: string): never {
  throw new DOMException(message, name);
}

function unsupported(what: string, known: readonly string[]): never {
  fail("NotSupportedError", `${what} is not supported; use one of ${known.join(", ")}`);
}

export function memberOf(algorithm: unknown, member: string): unknown {
  const value = isObject(algorithm) ? algorithm[member] : undefined;
  if (value === undefined) throw new TypeError(`the algorithm needs the member "${member}"`);
  return value;
}

function nameAmong<Name extends string>(names: readonly Name[], algorithm: unknown): Name {
  const given = textOf(isObject(algorithm) ? memberOf(algorithm, "name") : algorithm);
  if (names.includes(given as Name)) return given as Name;
  const found = names.find((name) => name.toLowerCase() === given.toLowerCase());
  return found ?? unsupported(`the algorithm "${given}"`, names);
}

export function hashOf(algorithm: unknown): Hash {
  return nameAmong(HASHES, algorithm);
}

export function nameFor(usage: Usage, algorithm: unknown): AlgorithmName {
  return nameAmong<AlgorithmName>(ALGORITHMS[usage], algorithm);
}

export function usagesOf(name: AlgorithmName): string[] {
  const entries: [string, readonly string[]][] = Object.entries(ALGORITHMS);
  return entries.filter(([, names]) => names.includes(name)).map(([usage]) => usage);
}

export function isCipher(name: AlgorithmName): name is (typeof CIPHERS)[number] {
  return name === "AES-GCM" || name === "AES-CBC";
}

export function isDerivation(name: AlgorithmName): name is (typeof DERIVATIONS)[number] {
  return name === "HKDF" || name === "PBKDF2";
}

export function countOf(algorithm: unknown, member: string): number {
  const count = Math.trunc(Number(memberOf(algorithm, member)));
  if (count >= 0 && count < 2 ** 32) return count;
  throw new TypeError(`the algorithm's "${member}" must be a number from 0 to 4294967295`);
}

export function purposeOf(algorithm: unknown): Purpose {
  const name = nameAmong([...SIGNATURES, ...CIPHERS, ...DERIVATIONS], algorithm);
  if (isCipher(name) || isDerivation(name)) return { name, kind: "secret" };
  if (name === "Ed25519") return { name, kind: name };
  if (name === "ECDSA") {
    const curve = textOf(memberOf(algorithm, "namedCurve"));
    if (!CURVES.includes(curve)) unsupported(`the curve "${curve}"`, CURVES);
    return { name, kind: curve };
  }
  const hash = hashOf(memberOf(algorithm, "hash"));
  return { name, kind: name === "HMAC" ? "secret" : "RSA", hash };
}
