import { bytesOf } from "../values.ts";
import { countOf, fail, hashOf, memberOf, signatureOf } from "./algorithms.ts";
import type { Jwk } from "./jwk.ts";
import { exportKey, importKey } from "./key-formats.ts";
import { type CryptoKey, cryptoKeyFor, type Key, keyOf } from "./key.ts";
import { digest, sign, signHmac, verify, verifyHmac } from "./natives.ts";

/** The work is done at once. An error rejects the promise. */
function promised<Result>(work: () => Result): Promise<Result> {
  return new Promise((resolve) => resolve(work()));
}

function refused(method: string): Promise<never> {
  const message = `crypto.subtle.${method} is not supported; only digests and signatures are`;
  return Promise.reject(new DOMException(message, "NotSupportedError"));
}

function usableKey(algorithm: unknown, cryptoKey: unknown, usage: string): Key {
  const name = signatureOf(algorithm);
  const key = keyOf(cryptoKey);
  if (key.purpose.name !== name) {
    fail("InvalidAccessError", `the key is for ${key.purpose.name}, not for ${name}`);
  }
  if (!key.usages.includes(usage)) {
    fail("InvalidAccessError", `the key was not imported with the usage "${usage}"`);
  }
  return key;
}

function hashFor(algorithm: unknown, { purpose }: Key): string {
  return purpose.name === "ECDSA" ? hashOf(memberOf(algorithm, "hash")) : (purpose.hash ?? "");
}

function saltLengthFor(algorithm: unknown, { purpose }: Key): number | undefined {
  return purpose.name === "RSA-PSS" ? countOf(algorithm, "saltLength") : undefined;
}

export const subtle = {
  digest: (algorithm: unknown, data: unknown): Promise<ArrayBuffer> =>
    promised(() => digest(hashOf(algorithm), bytesOf(data, "the data")).buffer),

  importKey: (...values: Parameters<typeof importKey>): Promise<CryptoKey> =>
    promised(() => cryptoKeyFor(importKey(...values))),

  exportKey: (format: unknown, cryptoKey: unknown): Promise<Jwk | ArrayBufferLike> =>
    promised(() => exportKey(format, keyOf(cryptoKey))),

  sign: (algorithm: unknown, cryptoKey: unknown, data: unknown): Promise<ArrayBuffer> =>
    promised(() => {
      const key = usableKey(algorithm, cryptoKey, "sign");
      const hash = hashFor(algorithm, key);
      const bytes = bytesOf(data, "the data");
      if (key.type === "secret") return signHmac(key.bytes, hash, bytes).buffer;
      return sign(key.bytes, hash, saltLengthFor(algorithm, key), bytes).buffer;
    }),

  verify: (
    algorithm: unknown,
    cryptoKey: unknown,
    signature: unknown,
    data: unknown,
  ): Promise<boolean> =>
    promised(() => {
      const key = usableKey(algorithm, cryptoKey, "verify");
      const hash = hashFor(algorithm, key);
      const bytes = bytesOf(data, "the data");
      const given = bytesOf(signature, "the signature");
      if (key.type === "secret") return verifyHmac(key.bytes, hash, bytes, given);
      return verify(key.bytes, hash, saltLengthFor(algorithm, key), bytes, given);
    }),

  generateKey: (): Promise<never> => refused("generateKey"),
  deriveKey: (): Promise<never> => refused("deriveKey"),
  deriveBits: (): Promise<never> => refused("deriveBits"),
  encrypt: (): Promise<never> => refused("encrypt"),
  decrypt: (): Promise<never> => refused("decrypt"),
  wrapKey: (): Promise<never> => refused("wrapKey"),
  unwrapKey: (): Promise<never> => refused("unwrapKey"),
};
