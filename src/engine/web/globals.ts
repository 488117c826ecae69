/**
 * The bundler puts each export in the place of the global of that name, so a module carries only
 * those that it names. For that, no file in this folder may do work when it is imported.
 * The engine itself has atob, btoa, DOMException and queueMicrotask.
 */
import { console } from "./console.ts";
import { CryptoKey } from "./crypto/key.ts";
import { getRandomValues, randomUUID } from "./crypto/random.ts";
import { subtle } from "./crypto/subtle.ts";
import { structuredClone } from "./structured-clone.ts";
import { TextDecoder, TextEncoder } from "./text-coding.ts";
import { withLibrary } from "./url/any-address.ts";
import { URLSearchParams } from "./url/search-params.ts";
import { URL } from "./url/url.ts";

/** Packages test for a global before they name it, as in `"crypto" in globalThis`. */
function published<Value>(name: string, value: Value): Value {
  Object.defineProperty(globalThis, name, { value, writable: true, configurable: true });
  return value;
}

const theSelf = /* @__PURE__ */ published("self", globalThis);
const theConsole = /* @__PURE__ */ published("console", console);
const theCryptoKey = /* @__PURE__ */ published("CryptoKey", CryptoKey);
const theStructuredClone = /* @__PURE__ */ published("structuredClone", structuredClone);
const theTextDecoder = /* @__PURE__ */ published("TextDecoder", TextDecoder);
const theTextEncoder = /* @__PURE__ */ published("TextEncoder", TextEncoder);
const theURLSearchParams = /* @__PURE__ */ published("URLSearchParams", URLSearchParams);
const theURL = /* @__PURE__ */ published("URL", /* @__PURE__ */ withLibrary(URL));

// A module that only wants random values does not need `subtle`, or libcrypto.
const random = /* @__PURE__ */ published("crypto", { getRandomValues, randomUUID });
const theCrypto = /* @__PURE__ */ Object.assign(random, { subtle });
const theGetRandomValues = /* @__PURE__ */ Reflect.get(random, "getRandomValues");
const theRandomUUID = /* @__PURE__ */ Reflect.get(random, "randomUUID");

export { theSelf as self };
export { theConsole as console, theConsole as "globalThis.console", theConsole as "self.console" };
export {
  theCryptoKey as CryptoKey,
  theCryptoKey as "globalThis.CryptoKey",
  theCryptoKey as "self.CryptoKey",
};
export {
  theStructuredClone as structuredClone,
  theStructuredClone as "globalThis.structuredClone",
  theStructuredClone as "self.structuredClone",
};
export {
  theTextDecoder as TextDecoder,
  theTextDecoder as "globalThis.TextDecoder",
  theTextDecoder as "self.TextDecoder",
};
export {
  theTextEncoder as TextEncoder,
  theTextEncoder as "globalThis.TextEncoder",
  theTextEncoder as "self.TextEncoder",
};
export {
  theURLSearchParams as URLSearchParams,
  theURLSearchParams as "globalThis.URLSearchParams",
  theURLSearchParams as "self.URLSearchParams",
};
export { theURL as URL, theURL as "globalThis.URL", theURL as "self.URL" };
export { theCrypto as crypto, theCrypto as "globalThis.crypto", theCrypto as "self.crypto" };
export {
  theGetRandomValues as "crypto.getRandomValues",
  theGetRandomValues as "globalThis.crypto.getRandomValues",
  theGetRandomValues as "self.crypto.getRandomValues",
};
export {
  theRandomUUID as "crypto.randomUUID",
  theRandomUUID as "globalThis.crypto.randomUUID",
  theRandomUUID as "self.crypto.randomUUID",
};
