/**
 * The bundler puts each export in the place of the global of that name, so a module carries only
 * those that it names. For that, no file in this folder may do work when it is imported.
 * The engine itself has atob, btoa, DOMException and queueMicrotask.
 */
export { console, console as "globalThis.console", console as "self.console" } from "./console.ts";
export { crypto, crypto as "globalThis.crypto", crypto as "self.crypto" } from "./crypto/crypto.ts";
export {
  CryptoKey,
  CryptoKey as "globalThis.CryptoKey",
  CryptoKey as "self.CryptoKey",
} from "./crypto/key.ts";
export {
  structuredClone,
  structuredClone as "globalThis.structuredClone",
  structuredClone as "self.structuredClone",
} from "./structured-clone.ts";
export {
  TextDecoder,
  TextDecoder as "globalThis.TextDecoder",
  TextDecoder as "self.TextDecoder",
} from "./text-coding.ts";
export {
  TextEncoder,
  TextEncoder as "globalThis.TextEncoder",
  TextEncoder as "self.TextEncoder",
} from "./text-coding.ts";
export {
  URLSearchParams,
  URLSearchParams as "globalThis.URLSearchParams",
  URLSearchParams as "self.URLSearchParams",
} from "./url/search-params.ts";
export { URL, URL as "globalThis.URL", URL as "self.URL" } from "./url/url.ts";

// A module that only wants random values does not need the rest of `crypto`, or libcrypto.
export {
  getRandomValues as "crypto.getRandomValues",
  getRandomValues as "globalThis.crypto.getRandomValues",
  getRandomValues as "self.crypto.getRandomValues",
  randomUUID as "crypto.randomUUID",
  randomUUID as "globalThis.crypto.randomUUID",
  randomUUID as "self.crypto.randomUUID",
} from "./crypto/random.ts";
