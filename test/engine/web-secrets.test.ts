import fc from "fast-check";
import { expect, test } from "vitest";
import { mostly, withOracle } from "../support/facilities.ts";

const { compare, agree, run } = withOracle();

const bytes = (minLength, maxLength = minLength) =>
  fc.array(fc.nat(255), { minLength, maxLength, size: "max" });
const hash = fc.constantFrom("SHA-1", "SHA-256", "SHA-384", "SHA-512");

test("AES, also on damaged data", async () => {
  const input = fc.record({
    name: fc.constantFrom("AES-GCM", "aes-cbc"),
    key: mostly(fc.oneof(bytes(16), bytes(24), bytes(32)), bytes(0, 33)),
    iv: mostly(bytes(16), bytes(12, 40)),
    additionalData: bytes(0, 20),
    tagLength: mostly(fc.constantFrom(32, 96, 128), fc.constantFrom(0, 100)),
    data: bytes(0, 70),
    place: fc.nat(),
  });
  const work = async ({ name, key, iv, additionalData, tagLength, data, place }) => {
    const { subtle } = crypto;
    const algorithm = {
      name,
      iv: Uint8Array.from(iv),
      additionalData: Uint8Array.from(additionalData),
      tagLength,
    };
    const secret = await subtle.importKey("raw", Uint8Array.from(key), name, true, [
      "encrypt",
      "decrypt",
    ]);
    const jwk = await subtle.exportKey("jwk", secret);
    const again = await subtle.importKey("jwk", jwk, name, false, ["decrypt"]);
    const sealed = new Uint8Array(await subtle.encrypt(algorithm, secret, Uint8Array.from(data)));
    const opened = (given) =>
      subtle.decrypt(algorithm, again, given).then(
        (plain) => [...new Uint8Array(plain)],
        ({ name }) => name,
      );
    const damaged = sealed.map((byte, at) => byte ^ (at === place % sealed.length));
    const wrongUse = await subtle.encrypt(algorithm, again, sealed).catch(({ name }) => name);
    return [
      secret.algorithm,
      jwk,
      [...sealed],
      await opened(sealed),
      await opened(damaged),
      await opened(sealed.slice(0, 3)),
      wrongUse,
    ];
  };
  expect(await agree(work, input)).toBeGreaterThan(0.5);
});

test("HKDF and PBKDF2", async () => {
  const input = fc.record({
    name: fc.constantFrom("HKDF", "PBKDF2"),
    hash,
    secret: bytes(0, 140),
    salt: bytes(0, 140),
    info: bytes(0, 20),
    iterations: fc.nat(20),
    bits: mostly(
      fc.integer({ min: 1, max: 150 }).map((size) => size * 8),
      fc.constantFrom(7, null),
    ),
    wanted: fc.constantFrom(
      { name: "AES-GCM", length: 192 },
      { name: "AES-CBC", length: 100 },
      { name: "HMAC", hash: "SHA-384" },
    ),
  });
  const work = async ({ secret, salt, info, bits, wanted, ...rest }) => {
    const { subtle } = crypto;
    const algorithm = { ...rest, salt: Uint8Array.from(salt), info: Uint8Array.from(info) };
    const key = await subtle.importKey("raw", Uint8Array.from(secret), rest.name, false, [
      "deriveBits",
      "deriveKey",
    ]);
    const derived = await subtle.deriveBits(algorithm, key, bits);
    const made = await subtle
      .deriveKey(algorithm, key, wanted, true, [wanted.hash ? "sign" : "encrypt"])
      .then(
        (result) => subtle.exportKey("jwk", result),
        ({ name }) => name,
      );
    return [key.algorithm, [...new Uint8Array(derived)], made];
  };
  expect(await agree(work, input)).toBeGreaterThan(0.5);
});

test.each([
  [{ name: "AES-GCM", length: 256 }, ["encrypt"]],
  [{ name: "AES-CBC", length: 64 }, ["encrypt"]],
  [{ name: "AES-CBC", length: 128 }, ["sign"]],
  [{ name: "HMAC", hash: "SHA-512" }, ["sign"]],
  [{ name: "HMAC", hash: "SHA-1", length: 128 }, []],
  [{ name: "HKDF" }, ["deriveBits"]],
])("generateKey for %j and %j", (...input) =>
  compare(async ([algorithm, usages]) => {
    const keys = [
      await crypto.subtle.generateKey(algorithm, true, usages),
      await crypto.subtle.generateKey(algorithm, true, usages),
    ];
    const [first, second] = await Promise.all(
      keys.map((key) => crypto.subtle.exportKey("jwk", key)),
    );
    return [keys[0].algorithm, keys[0].usages, first.k.length, first.k === second.k];
  }, input),
);

test("PBKDF2 refuses work that it could not stop", async () => {
  const work = async (ctx, kit, [iterations, bits]) => {
    const key = await crypto.subtle.importKey("raw", new Uint8Array(1), "PBKDF2", false, [
      "deriveBits",
    ]);
    const algorithm = { name: "PBKDF2", hash: "SHA-256", salt: new Uint8Array(8), iterations };
    return (await crypto.subtle.deriveBits(algorithm, key, bits)).byteLength;
  };
  expect(await run(work, [100_000, 512])).toBe(64);
  for (const input of [
    [200_001, 8],
    [100_000, 520],
    [2 ** 32 - 1, 2 ** 31],
    [1, 2 ** 31],
  ])
    await expect(run(work, input)).rejects.toThrow(/NotSupportedError: .* at most 200000/);
});
