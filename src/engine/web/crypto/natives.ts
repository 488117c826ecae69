/** The functions of native/engine/crypto. A module that keeps one is linked with libcrypto. */
import { native } from "../../host.ts";

type Bytes = Uint8Array;
type Result = Uint8Array<ArrayBuffer>;
/** RSA pads as PSS if it gets the length of a salt. */
type Scheme = [der: Bytes, hash: string, saltLength: number | undefined];
type Key = [der: Bytes, isPrivate: boolean];

export const digest =
  /* @__PURE__ */ native<(hash: string, data: Bytes) => Result>("crypto.digest");

export const signHmac =
  /* @__PURE__ */ native<(key: Bytes, hash: string, data: Bytes) => Result>("crypto.signHmac");

type VerifyHmac = (key: Bytes, hash: string, data: Bytes, signature: Bytes) => boolean;
export const verifyHmac = /* @__PURE__ */ native<VerifyHmac>("crypto.verifyHmac");

type Sign = (...values: [...Scheme, data: Bytes]) => Result;
export const sign = /* @__PURE__ */ native<Sign>("crypto.sign");

type Verify = (...values: [...Scheme, data: Bytes, signature: Bytes]) => boolean;
export const verify = /* @__PURE__ */ native<Verify>("crypto.verify");

/** Checks the key, and gives "RSA" or the name of its curve. */
export const keyKind = /* @__PURE__ */ native<(...key: Key) => string>("crypto.keyKind");

/** The same key, as libcrypto writes it. */
export const keyDer = /* @__PURE__ */ native<(...key: Key) => Result>("crypto.keyDer");

type KeyPart = (...values: [...Key, jwkMember: string]) => Result;
export const keyPart = /* @__PURE__ */ native<KeyPart>("crypto.keyPart");

/** Makes DER from n and e, and for a private key also d, p, q, dp, dq and qi. */
export const rsaKey = /* @__PURE__ */ native<(...numbers: Bytes[]) => Result>("crypto.rsaKey");

type CurveKey = (curve: string, point: Bytes, secret?: Bytes) => Result;
export const curveKey = /* @__PURE__ */ native<CurveKey>("crypto.curveKey");

type Aes = [encrypts: boolean, key: Bytes, iv: Bytes, data: Bytes];
export const aesCbc = /* @__PURE__ */ native<(...values: Aes) => Result>("crypto.aesCbc");

type AesGcm = (...values: [...Aes, additional: Bytes, tagSize: number]) => Result;
export const aesGcm = /* @__PURE__ */ native<AesGcm>("crypto.aesGcm");

type Derive<Last> = (hash: string, secret: Bytes, salt: Bytes, size: number, last: Last) => Result;
/** The last argument is the info. */
export const hkdf = /* @__PURE__ */ native<Derive<Bytes>>("crypto.hkdf");
/** The last argument is the number of iterations. */
export const pbkdf2 = /* @__PURE__ */ native<Derive<number>>("crypto.pbkdf2");
