import { bytesOf } from "../values.ts";
import { countOf, hashOf, memberOf } from "./algorithms.ts";
import type { Jwk } from "./jwk.ts";
import { exportKey, importKey } from "./key-formats.ts";
import { type CryptoKey, cryptoKeyFor, type Key, keyOf, usableKey } from "./key.ts";
import { digest, sign, signHmac, verify, verifyHmac } from "./natives.ts";
import { getRandomValues } from "./random.ts";
import { derive, runAes, secretBitsFor } from "./secrets.ts";

/** The work is done at once. An error rejects the promise. */
function promised<Result>(work: () => Result): Promise<Result> {
  return new Promise((resolve) => resolve(work()));
}

function refused(method: string): Promise<never> {
  const message = `crypto.subtle.${method} is not supported; use exportKey and encrypt, or decrypt and importKey`;
  return Promise.reject(new DOMException(message, "NotSupportedError"));
}

function hashFor(algorithm: unknown, { purpose }: Key): string {
  return purpose.name === "ECDSA" ? hashOf(memberOf(algorithm, "hash")) : (purpose.hash ?? "");
}

function saltLengthFor(algorithm: unknown, { purpose }: Key): number | undefined {
  return purpose.name === "RSA-PSS" ? countOf(algorithm, "saltLength") : undefined;
}

type NewKey = [algorithm: unknown, extractable: unknown, usages: unknown];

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

  encrypt: (algorithm: unknown, cryptoKey: unknown, data: unknown): Promise<ArrayBuffer> =>
    promised(() => runAes(true, algorithm, usableKey(algorithm, cryptoKey, "encrypt"), data)),

  decrypt: (algorithm: unknown, cryptoKey: unknown, data: unknown): Promise<ArrayBuffer> =>
    promised(() => runAes(false, algorithm, usableKey(algorithm, cryptoKey, "decrypt"), data)),

  deriveBits: (algorithm: unknown, cryptoKey: unknown, length: unknown): Promise<ArrayBuffer> =>
    promised(() => derive(algorithm, usableKey(algorithm, cryptoKey, "deriveBits"), length)),

  deriveKey: (algorithm: unknown, cryptoKey: unknown, ...made: NewKey): Promise<CryptoKey> =>
    promised(() => {
      const key = usableKey(algorithm, cryptoKey, "deriveKey");
      return cryptoKeyFor(
        importKey("raw", derive(algorithm, key, secretBitsFor(made[0])), ...made),
      );
    }),

  generateKey: (...made: NewKey): Promise<CryptoKey> =>
    promised(() => {
      const secret = getRandomValues(new Uint8Array(secretBitsFor(made[0]) / 8));
      return cryptoKeyFor(importKey("raw", secret, ...made));
    }),

  wrapKey: (): Promise<never> => refused("wrapKey"),
  unwrapKey: (): Promise<never> => refused("unwrapKey"),
};
