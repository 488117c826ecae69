/** Percent-encodes the parts of a URL, and drops their tabs and line breaks. */
import { native } from "../../host.ts";

export const escapePath = /* @__PURE__ */ native<(text: string) => string>("web.encodePath");
export const escapeFragment =
  /* @__PURE__ */ native<(text: string) => string>("web.encodeFragment");
const encodeQuery =
  /* @__PURE__ */ native<(text: string, isSpecial: boolean) => string>("web.encodeQuery");

const SPECIAL_PROTOCOLS = ["http:", "https:", "ws:", "wss:", "ftp:", "file:"];

export function escapeQuery(text: string, protocol: string): string {
  return encodeQuery(text, SPECIAL_PROTOCOLS.includes(protocol));
}
