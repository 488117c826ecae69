/** Names, logs and messages hold any text, and neither a terminal nor XML may be given that raw. */
export function printable(text: string): string {
  const hex = (char: string): string => `\\x${char.charCodeAt(0).toString(16).padStart(2, "0")}`;
  return text.replace(/[^\P{Cc}\n\t]|[\ufffe\uffff]/gu, hex);
}

/** `JSON.stringify` leaves DEL and the controls after it as they are. */
export function printableJson(value: unknown): string {
  const escape = (char: string): string => `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return JSON.stringify(value, null, 2).replace(/[\x7f-\x9f\ufffe\uffff]/g, escape);
}
