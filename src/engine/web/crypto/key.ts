import { fail, isCipher, isDerivation, nameFor, type Purpose, type Usage } from "./algorithms.ts";
import { keyPart } from "./natives.ts";

export type KeyType = "secret" | "public" | "private";

export interface KeyData {
  readonly type: KeyType;
  /** The secret itself, or DER: SPKI for a public key, and PKCS #8 for a private key. */
  readonly bytes: Uint8Array;
}

/** All of a key is in the engine's memory, so each copy of the engine has it too. */
export interface Key extends KeyData {
  readonly purpose: Purpose;
  readonly extractable: boolean;
  readonly usages: readonly string[];
}

const keys = /* @__PURE__ */ new WeakMap<object, Key & { algorithm: object }>();

export function keyOf(cryptoKey: unknown): Key & { algorithm: object } {
  const key = keys.get(cryptoKey as object);
  if (!key) throw new TypeError("the key must be a CryptoKey, from crypto.subtle.importKey");
  return key;
}

export function usableKey(algorithm: unknown, cryptoKey: unknown, usage: Usage): Key {
  const name = nameFor(usage, algorithm);
  const key = keyOf(cryptoKey);
  if (key.purpose.name !== name) {
    fail("InvalidAccessError", `the key is for ${key.purpose.name}, not for ${name}`);
  }
  if (!key.usages.includes(usage)) {
    fail("InvalidAccessError", `the key was not imported with the usage "${usage}"`);
  }
  return key;
}

/** The name is that of a JWK's member. */
export function partOf(key: KeyData, name: string): Uint8Array {
  return keyPart(key.bytes, key.type === "private", name);
}

function algorithmOf(key: Key): object {
  const { name, kind } = key.purpose;
  if (name === "Ed25519" || isDerivation(name)) return { name };
  if (isCipher(name)) return { name, length: key.bytes.length * 8 };
  if (name === "ECDSA") return { name, namedCurve: kind };
  const hash = { name: key.purpose.hash };
  if (name === "HMAC") return { name, hash, length: key.bytes.length * 8 };
  const modulus = partOf(key, "n");
  const modulusLength = (modulus.length - 1) * 8 + 32 - Math.clz32(modulus[0] ?? 0);
  return { name, modulusLength, publicExponent: partOf(key, "e"), hash };
}

export class CryptoKey {
  get type(): KeyType {
    return keyOf(this).type;
  }

  get extractable(): boolean {
    return keyOf(this).extractable;
  }

  get algorithm(): object {
    return keyOf(this).algorithm;
  }

  get usages(): string[] {
    return [...keyOf(this).usages];
  }

  get [Symbol.toStringTag](): string {
    return "CryptoKey";
  }
}

export function cryptoKeyFor(key: Key): CryptoKey {
  const cryptoKey = new CryptoKey();
  keys.set(cryptoKey, { ...key, algorithm: algorithmOf(key) });
  return cryptoKey;
}
