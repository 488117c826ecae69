/** JSON Web Keys (RFC 7517, 7518 and 8037). */
import { isIterable, joined } from "../values.ts";
import { fail, isCipher, type Purpose } from "./algorithms.ts";
import { type Key, type KeyData, partOf } from "./key.ts";
import { curveKey, rsaKey } from "./natives.ts";

export type Jwk = Record<string, unknown>;

/** The engine has these two methods, which TypeScript's library does not declare yet. */
interface Base64 {
  fromBase64(text: string): Uint8Array;
  toBase64(options: { alphabet: "base64url"; omitPadding: true }): string;
}

const SECRET = { kty: "oct", shown: [], hidden: ["k"] };
const RSA = { kty: "RSA", shown: ["n", "e"], hidden: ["d", "p", "q", "dp", "dq", "qi"] };

/** Each algorithm's type of key, and the members that hold its public and its private numbers. */
const LAYOUTS = {
  HMAC: SECRET,
  "AES-GCM": SECRET,
  "AES-CBC": SECRET,
  HKDF: SECRET,
  PBKDF2: SECRET,
  "RSASSA-PKCS1-v1_5": RSA,
  "RSA-PSS": RSA,
  ECDSA: { kty: "EC", shown: ["x", "y"], hidden: ["d"] },
  Ed25519: { kty: "OKP", shown: ["x"], hidden: ["d"] },
};

function membersOf({ name }: Purpose, isPublic: boolean): string[] {
  const { shown, hidden } = LAYOUTS[name];
  return isPublic ? shown : [...shown, ...hidden];
}

function algOf({ purpose: { name, kind, hash = "SHA-256" }, bytes }: Key): string {
  if (isCipher(name)) return `A${bytes.length * 8}${name.slice("AES-".length)}`;
  if (name === "Ed25519") return name;
  if (name === "ECDSA") return kind === "P-521" ? "ES512" : `ES${kind.slice("P-".length)}`;
  const prefix = name === "HMAC" ? "HS" : name === "RSA-PSS" ? "PS" : "RS";
  return prefix + hash.slice("SHA-".length);
}

function isOnCurve({ name }: Purpose): boolean {
  return name === "ECDSA" || name === "Ed25519";
}

function requireValue(jwk: Jwk, member: string, value: string): void {
  if (jwk[member] !== value) fail("DataError", `the JWK's "${member}" must be "${value}"`);
}

function decodeMember(jwk: Jwk, member: string): Uint8Array {
  const text = jwk[member];
  if (typeof text !== "string") fail("DataError", `the JWK needs the member "${member}"`);
  try {
    // Some servers publish their keys in plain base64.
    const plain = text.replaceAll("-", "+").replaceAll("_", "/");
    return (Uint8Array as unknown as Base64).fromBase64(plain);
  } catch {
    fail("DataError", `the JWK's "${member}" is not base64url`);
  }
}

function encodeMember(bytes: Uint8Array): string {
  return (bytes as unknown as Base64).toBase64({ alphabet: "base64url", omitPadding: true });
}

/** A JWK may limit what its key is used for. */
export function checkJwkAllows(jwk: Jwk, key: Key): void {
  const { purpose, extractable, usages } = key;
  const isOlderName = purpose.name === "Ed25519" && jwk.alg === "EdDSA";
  if (jwk.alg !== undefined && !isOlderName) requireValue(jwk, "alg", algOf(key));
  if (jwk.use !== undefined && usages.length > 0)
    requireValue(jwk, "use", isCipher(purpose.name) ? "enc" : "sig");
  if (jwk.ext === false && extractable) fail("DataError", "the JWK says it is not extractable");
  if (jwk.key_ops === undefined) return;
  if (!isIterable(jwk.key_ops)) throw new TypeError(`the JWK's "key_ops" must be an array`);
  const allowed = [...jwk.key_ops];
  if (new Set(allowed).size < allowed.length) {
    fail("DataError", `the JWK's "key_ops" has an operation twice`);
  }
  const missing = usages.find((usage) => !allowed.includes(usage));
  if (missing) fail("DataError", `the JWK's "key_ops" does not allow "${missing}"`);
}

function derOfCurveKey(jwk: Jwk, { name, kind }: Purpose): Uint8Array {
  requireValue(jwk, "crv", kind);
  const x = decodeMember(jwk, "x");
  const secret = jwk.d === undefined ? undefined : decodeMember(jwk, "d");
  if (name === "ECDSA") {
    // Some programs leave out the zeros at the start of a number.
    const size = Math.ceil(Number(kind.slice("P-".length)) / 8);
    const padded = (bytes: Uint8Array) => {
      if (bytes.length > size) fail("DataError", `a number of the JWK is too long for ${kind}`);
      return joined(new Uint8Array(size - bytes.length), bytes);
    };
    const point = uncompressedPoint(padded(x), padded(decodeMember(jwk, "y")));
    return curveKey(kind, point, secret && padded(secret));
  }
  const bytes = curveKey(kind, x, secret);
  if (secret && encodeMember(partOf({ type: "private", bytes }, "x")) !== encodeMember(x)) {
    fail("DataError", `the JWK's "x" does not belong to its "d"`);
  }
  return bytes;
}

export function uncompressedPoint(x: Uint8Array, y: Uint8Array): Uint8Array {
  return joined(Uint8Array.of(4), x, y);
}

export function readJwk(jwk: Jwk, purpose: Purpose): KeyData {
  requireValue(jwk, "kty", LAYOUTS[purpose.name].kty);
  if (purpose.kind === "secret") return { type: "secret", bytes: decodeMember(jwk, "k") };
  const type = jwk.d === undefined ? "public" : "private";
  if (isOnCurve(purpose)) return { type, bytes: derOfCurveKey(jwk, purpose) };
  if (jwk.oth !== undefined) fail("NotSupportedError", "the RSA key has more than two primes");
  const numbers = membersOf(purpose, type === "public").map((name) => decodeMember(jwk, name));
  return { type, bytes: rsaKey(...numbers) };
}

export function writeJwk(key: Key): Jwk {
  const { purpose } = key;
  const jwk: Jwk = { key_ops: [...key.usages], ext: true, kty: LAYOUTS[purpose.name].kty };
  if (purpose.name !== "ECDSA") jwk.alg = algOf(key);
  if (isOnCurve(purpose)) jwk.crv = purpose.kind;
  for (const name of membersOf(purpose, key.type === "public")) {
    jwk[name] = encodeMember(key.type === "secret" ? key.bytes : partOf(key, name));
  }
  return jwk;
}
