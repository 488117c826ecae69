/** Every address that the URL Standard allows, through the package whatwg-url. */
import type { Address, AddressPart } from "./address.ts";
import { PlainAddress } from "./plain-address.ts";

type LibraryUrl = Record<keyof Address | "search" | "hash", string>;

interface Library {
  URL: {
    new (text: string): LibraryUrl;
    parse(text: string, base?: string): LibraryUrl | null;
  };
}

declare const require: (name: "whatwg-url") => Library;

/** The bundler would keep an import even in a module that has no use for URL. */
function library(): Library {
  return require("whatwg-url");
}

/** Puts the package and its large tables into the image. It needs TextEncoder and TextDecoder. */
export function withLibrary<Value>(value: Value): Value {
  library();
  return value;
}

export interface Resolved {
  readonly address: Address;
  /** Whether the text was so empty that the base's query stays. */
  readonly keepsQuery: boolean;
}

/** `next` is the character that followed the text: "?", "#" or none. */
export function parseAny(text: string, next: string, base?: Address): Resolved | undefined {
  // whatwg-url damages a user name with a character above U+FFFF, unless it is encoded already.
  const encoded = text.replace(/[\u{10000}-\u{10ffff}]/gu, encodeURIComponent);
  const url = library().URL.parse(encoded + next, base && `${base.href}?base`);
  if (!url) return undefined;
  const keepsQuery = url.search !== "";
  url.search = "";
  url.hash = "";
  return { address: url, keepsQuery };
}

/** Changes an address from `parseAny` in place. */
export function changeAny(address: Address, part: AddressPart, value: string): Address {
  const url: LibraryUrl =
    address instanceof PlainAddress ? new (library().URL)(address.href) : (address as LibraryUrl);
  url[part] = value;
  return url;
}
