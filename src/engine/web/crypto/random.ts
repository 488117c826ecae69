import { native } from "../../host.ts";
import { bytesOf, tagOf } from "../values.ts";

const randomBytes = /* @__PURE__ */ native<(size: number) => Uint8Array>("web.randomBytes");

export function getRandomValues<Numbers>(array: Numbers): Numbers {
  if (!ArrayBuffer.isView(array) || !/^(Big)?(Int|Uint)/.test(tagOf(array))) {
    throw new DOMException("getRandomValues needs a typed array of integers", "TypeMismatchError");
  }
  bytesOf(array, "the array").set(randomBytes(array.byteLength));
  return array;
}

export function randomUUID(): string {
  const bytes = randomBytes(16) as Uint8Array & { toHex(): string };
  // Version 4, and the variant of RFC 9562.
  bytes[6] = 0x40 | ((bytes[6] ?? 0) & 0x0f);
  bytes[8] = 0x80 | ((bytes[8] ?? 0) & 0x3f);
  const hex = bytes.toHex();
  const time = `${hex.slice(0, 8)}-${hex.slice(8, 12)}-${hex.slice(12, 16)}`;
  return `${time}-${hex.slice(16, 20)}-${hex.slice(20)}`;
}
