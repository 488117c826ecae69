import { URL } from "../globals.ts";
import { parsePlain } from "../url/plain-address.ts";

/** The URL as `URL` writes it, if it is valid. Most are so plain that they need no `URL` object. */
export function hrefOf(text: string): string | undefined {
  const plain = parsePlain(text);
  if (plain?.fragment !== null) return URL.parse(text)?.href;
  return plain.query === null ? plain.address.href : `${plain.address.href}?${plain.query}`;
}
