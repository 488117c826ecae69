import { generateKeyPairSync } from "node:crypto";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { webModule } from "../support/web-module.ts";

const { inModule, inNode, compare, agree } = webModule();

const hexOf = (bytes) => Buffer.from(bytes).toString("hex");
const data = fc.uint8Array({ maxLength: 300, size: "max" }).map(hexOf);
const hash = fc.constantFrom("SHA-1", "SHA-256", "sha-384", { name: "SHA-512" });

function pairOf(type, options) {
  const { publicKey, privateKey } = generateKeyPairSync(type, options);
  return {
    spki: hexOf(publicKey.export({ type: "spki", format: "der" })),
    pkcs8: hexOf(privateKey.export({ type: "pkcs8", format: "der" })),
    publicJwk: publicKey.export({ format: "jwk" }),
    privateJwk: privateKey.export({ format: "jwk" }),
  };
}

const rsa = pairOf("rsa", { modulusLength: 2048 });
const [p256, p384, p521] = ["P-256", "P-384", "P-521"].map((namedCurve) =>
  pairOf("ec", { namedCurve }),
);
const ed25519 = pairOf("ed25519");

const RS256 = { name: "RSASSA-PKCS1-v1_5", hash: "SHA-256" };
const PS384 = { name: "RSA-PSS", hash: "SHA-384", saltLength: 48 };
const ES256 = { name: "ECDSA", namedCurve: "P-256", hash: "SHA-256" };
const HS256 = { name: "HMAC", hash: "SHA-256" };
const SCHEMES = [
  ["RS256", RS256, rsa],
  ["PS384", PS384, rsa],
  ["ES256", ES256, p256],
  ["ES384", { name: "ECDSA", namedCurve: "P-384", hash: "SHA-384" }, p384],
  ["ES512", { name: "ECDSA", namedCurve: "P-521", hash: "SHA-512" }, p521],
  ["Ed25519", { name: "Ed25519" }, ed25519],
];

const key = (format, data, algorithm, ...usages) => ({ format, data, algorithm, usages });
const signer = (algorithm, pair) => key("pkcs8", pair.pkcs8, algorithm, "sign");
const verifier = (algorithm, pair) => key("spki", pair.spki, algorithm, "verify");
const publicJwk = (algorithm, pair, changes) =>
  key("jwk", { ...pair.publicJwk, ...changes }, algorithm, "verify");
const privateJwk = (algorithm, pair, changes) =>
  key("jwk", { ...pair.privateJwk, ...changes }, algorithm, "sign");
const ones = (size) => Buffer.alloc(size, 0xff).toString("base64url");

function withFlippedBit(hex, place) {
  const bytes = Buffer.from(hex, "hex");
  bytes[(place >> 3) % bytes.length] ^= 1 << (place & 7);
  return hexOf(bytes);
}

describe("random values", () => {
  test("getRandomValues fills the view, and nothing around it", () => {
    const fills = ["Uint8Array", "Int32Array", "BigUint64Array", "Uint8Array"].map(
      (type) => inModule("random", type, 32).value,
    );
    for (const fill of fills) expect(fill).toMatchObject({ isSame: true, around: "00".repeat(16) });
    expect(new Set(fills.map(({ start }) => start)).size).toBe(4);
  });

  test("getRandomValues refuses what Node refuses", async () => {
    expect(await compare("random", "Float64Array", 1)).toBe("TypeMismatchError");
    expect(await compare("random", "DataView", 1)).toBe("TypeMismatchError");
    expect(await compare("random", "Uint16Array", 32_769)).toBe("QuotaExceededError");
    expect(inModule("random", "Uint16Array", 32_768).value.isSame).toBe(true);
  });

  test("randomUUID gives version 4", () => {
    const uuids = inModule("uuids", 100).value;
    expect(new Set(uuids).size).toBe(100);
    for (const uuid of uuids) {
      expect(uuid).toMatch(/^[\da-f]{8}-[\da-f]{4}-4[\da-f]{3}-[89ab][\da-f]{3}-[\da-f]{12}$/);
    }
  });
});

describe("digests and HMAC", () => {
  const secret = fc
    .tuple(fc.uint8Array({ minLength: 1, maxLength: 200, size: "max" }), hash)
    .map(([bytes, hash]) => key("raw", hexOf(bytes), { name: "hmac", hash }, "sign", "verify"));

  test("digests agree with Node", () => agree("digest", hash, data));
  test("signatures agree with Node", () => agree("sign", fc.constant("HMAC"), secret, data));
  test("keys agree with Node", () => agree("describeKey", secret));

  test("only the whole and right signature is accepted", async () => {
    const source = key("jwk", { kty: "oct", k: "c2VjcmV0" }, HS256, "sign", "verify");
    const right = await compare("sign", "HMAC", source, "01");
    const given = [right, withFlippedBit(right, 255), right.slice(0, -2), `${right}00`, ""];
    const results = given.map((signature) => inModule("verify", "HMAC", source, signature, "01"));
    expect(results.map(({ value }) => value)).toEqual([true, false, false, false, false]);
  });
});

describe.each(SCHEMES)("%s", (alg, algorithm, pair) => {
  test("each side verifies what the other signs, and nothing else", async () => {
    const verify = ["verify", algorithm, verifier(algorithm, pair)];
    const property = fc.asyncProperty(data, fc.nat(), async (message, place) => {
      const sign = ["sign", algorithm, signer(algorithm, pair), message];
      expect(await inNode(...verify, inModule(...sign).value, message)).toEqual({ value: true });
      const right = (await inNode(...sign)).value;
      expect(inModule(...verify, right, message)).toEqual({ value: true });
      expect(inModule(...verify, right, `${message}00`)).toEqual({ value: false });
      const zeros = "0".repeat(right.length);
      for (const wrong of [withFlippedBit(right, place), right.slice(2), `00${right}`, zeros, ""]) {
        expect(inModule(...verify, wrong, message)).toEqual({ value: false });
      }
    });
    await fc.assert(property, { numRuns: 10 });
  });

  test("keys go in and out in each format as in Node", async () => {
    const sources = [signer, verifier, publicJwk, privateJwk].map((make) => make(algorithm, pair));
    const { raw } = (await inNode("describeKey", sources[1])).value.exported;
    if (pair !== rsa) sources.push(key("raw", raw, algorithm, "verify"));
    sources.push({ ...sources[0], extractable: false });
    for (const source of sources) {
      const { value } = await inNode("describeKey", source);
      // Node's releases differ in this member.
      if (alg === "Ed25519" && value.extractable) value.exported.jwk.alg = alg;
      expect(inModule("describeKey", source)).toEqual({ value });
    }
  });

  test("a damaged key is refused by name, or is read as Node reads it", async () => {
    const sources = fc.constantFrom(signer(algorithm, pair), verifier(algorithm, pair));
    const property = fc.asyncProperty(sources, fc.nat(500), async (source, place) => {
      const damaged = { ...source, data: withFlippedBit(source.data, place) };
      const { value, thrown } = inModule("describeKey", damaged);
      if (thrown) return void expect(thrown).toMatch(/^(DataError|NotSupportedError)$/);
      const { n, x, d } = (await inNode("describeKey", damaged)).value.exported.jwk;
      const { jwk } = value.exported;
      expect([jwk.n, jwk.x, jwk.d]).toEqual([n, x, d]);
    });
    await fc.assert(property, { numRuns: 30 });
  });

  test("jose signs and verifies", async () => {
    const claims = { sub: "é", roles: ["a"] };
    const ours = inModule("signJwt", alg, pair.privateJwk, claims).value;
    expect(await compare("verifyJwt", ours, pair.publicJwk)).toEqual(claims);
    const theirs = (await inNode("signJwt", alg, pair.privateJwk, { sub: "b" })).value;
    expect(await compare("verifyJwt", theirs, pair.publicJwk)).toEqual({ sub: "b" });
    const forged = ours.replace(/[^.]*$/, theirs.split(".")[2]);
    expect(await compare("verifyJwt", forged, pair.publicJwk)).toBe(
      "ERR_JWS_SIGNATURE_VERIFICATION_FAILED",
    );
  });
});

describe("refusals", () => {
  const otherX = pairOf("ed25519").publicJwk.x;
  const otherD = pairOf("ec", { namedCurve: "P-256" }).privateJwk.d;

  test.each([
    ["an empty secret", key("raw", "", HS256, "sign"), "DataError"],
    ["a wrong length", key("raw", "0102", { ...HS256, length: 8 }, "sign"), "DataError"],
    ["a secret with no usage", key("raw", "01", HS256), "SyntaxError"],
    ["no hash", key("raw", "01", "HMAC", "sign"), "TypeError"],
    ["an unknown format", key("pem", "01", HS256, "sign"), "TypeError"],
    ["a public key for signing", key("spki", rsa.spki, RS256, "sign"), "SyntaxError"],
    ["a private key as a public key", key("spki", rsa.pkcs8, RS256, "verify"), "DataError"],
    ["a key of another algorithm", verifier(RS256, p256), "DataError"],
    ["a key on another curve", verifier(ES256, p384), "DataError"],
    ["a point off the curve", publicJwk(ES256, p256, { y: p256.publicJwk.x }), "DataError"],
    ["the point at infinity", key("raw", "00", ES256, "verify"), "DataError"],
    ["a short Ed25519 key", key("raw", "0102", "Ed25519", "verify"), "DataError"],
    ["a JWK of another type", publicJwk(RS256, p256), "DataError"],
    ["a JWK for another hash", publicJwk(RS256, rsa, { alg: "RS512" }), "DataError"],
    ["a JWK for encryption", publicJwk(RS256, rsa, { use: "enc" }), "DataError"],
    ["a JWK for other operations", publicJwk(RS256, rsa, { key_ops: ["sign"] }), "DataError"],
    ["a JWK that is not extractable", publicJwk(RS256, rsa, { ext: false }), "DataError"],
  ])("importKey refuses %s, as Node does", async (_, source, name) => {
    expect(await compare("describeKey", source)).toBe(name);
  });

  const dsa = generateKeyPairSync("dsa", { modulusLength: 1024 }).privateKey;
  const dsaPair = { pkcs8: hexOf(dsa.export({ type: "pkcs8", format: "der" })) };

  test.each([
    [publicJwk(RS256, rsa, { n: ones(1025) }), "has 8200 bits, and must have 1024 to 8192"],
    [publicJwk(RS256, rsa, { n: ones(64) }), "has 512 bits"],
    [privateJwk(RS256, rsa, { n: ones(513) }), "has 4104 bits, and must have 1024 to 4096"],
    [publicJwk(RS256, rsa, { e: ones(5) }), "exponent has more than 33 bits"],
    [publicJwk(RS256, rsa, { e: "AQ" }), "must be odd, and more than 1"],
    [privateJwk(RS256, rsa, { dp: ones(2000) }), "out of range"],
    [privateJwk(RS256, rsa, { qi: undefined }), 'needs the member "qi"'],
    [publicJwk(RS256, rsa, { n: "a*b" }), '"n" is not base64url'],
    [privateJwk("Ed25519", ed25519, { x: otherX }), 'does not belong to its "d"'],
    [privateJwk(ES256, p256, { d: otherD }), "not valid on the curve P-256"],
    [signer(RS256, dsaPair), "is not plain RSA, Ed25519, or on the named curve"],
    [key("spki", "00".repeat(8193), RS256, "verify"), "longer than 8192 bytes"],
    [key("spki", `${rsa.spki}00`, RS256, "verify"), "not a valid public key"],
    [key("spki", "", RS256, "verify"), "not a valid public key"],
    [key("spki", rsa.spki, HS256, "verify"), 'HMAC has no keys in the format "spki"'],
    [key("raw", "00", "AES-CTR", "encrypt"), 'the algorithm "AES-CTR" is not supported'],
    [verifier({ ...ES256, namedCurve: "K-256" }, p256), 'the curve "K-256" is not supported'],
  ])("importKey names the cause, case %#", (source, cause) => {
    expect(inModule("describeKey", source).why).toContain(cause);
  });

  test("a key serves only its own algorithm and usages", async () => {
    expect(await compare("sign", PS384, signer(RS256, rsa), "")).toBe("InvalidAccessError");
    expect(await compare("sign", RS256, verifier(RS256, rsa), "")).toBe("InvalidAccessError");
  });

  test("RSA-PSS insists on the length of the salt", async () => {
    const signature = inModule("sign", PS384, signer(PS384, rsa), "").value;
    const verify = (saltLength) =>
      inModule("verify", { ...PS384, saltLength }, verifier(PS384, rsa), signature, "");
    const outcomes = [48, 47, 0, -2, 2 ** 32 - 2, undefined].map(verify);
    expect(outcomes.map(({ value, thrown }) => value ?? thrown)).toEqual([
      true,
      false,
      false,
      "TypeError",
      "OperationError",
      "TypeError",
    ]);
  });

  test("what is not supported says so", () => {
    expect(inModule("digest", "MD5", "").thrown).toBe("NotSupportedError");
    expect(inModule("subtle", "wrapKey")).toEqual({
      thrown: "NotSupportedError",
      why: expect.stringContaining("crypto.subtle.wrapKey is not supported"),
    });
  });
});
