/** What the URL Standard percent-encodes in each part of a URL. */
import { native } from "../../host.ts";

/** Drops tabs and line breaks. Encodes other controls, all that is not ASCII, and `reserved`. */
const encodeUrlPart =
  /* @__PURE__ */ native<(text: string, reserved: string) => string>("web.encodeUrlPart");

const SPECIAL_PROTOCOLS = ["http:", "https:", "ws:", "wss:", "ftp:", "file:"];

export function escapePath(text: string): string {
  return encodeUrlPart(text, ' "#<>?^`{}');
}

export function escapeQuery(text: string, protocol: string): string {
  return encodeUrlPart(text, SPECIAL_PROTOCOLS.includes(protocol) ? " \"#<>'" : ' "#<>');
}

export function escapeFragment(text: string): string {
  return encodeUrlPart(text, ' "<>`');
}
