/** Converts arguments as the web's APIs do. Packages in JavaScript may pass any value. */

export function textOf(value: unknown): string {
  if (typeof value === "string") return value;
  if (typeof value === "symbol") throw new TypeError("cannot convert a symbol to a string");
  return String(value);
}

/** With U+FFFD for each lone surrogate. */
export function unicodeOf(value: unknown): string {
  return (textOf(value) as string & { toWellFormed(): string }).toWellFormed();
}

export function isBytes(value: unknown): boolean {
  return value instanceof ArrayBuffer || ArrayBuffer.isView(value);
}

/** A view of the same memory, not a copy. */
export function bytesOf(value: unknown, what: string): Uint8Array {
  if (value instanceof Uint8Array) return value;
  if (ArrayBuffer.isView(value)) {
    return new Uint8Array(value.buffer, value.byteOffset, value.byteLength);
  }
  if (value instanceof ArrayBuffer || value instanceof SharedArrayBuffer) {
    return new Uint8Array(value);
  }
  throw new TypeError(`${what} must be an ArrayBuffer, a typed array or a DataView`);
}

export function joined(...pieces: Uint8Array[]): Uint8Array {
  return allJoined(pieces);
}

export function allJoined(pieces: readonly Uint8Array[]): Uint8Array {
  const whole = new Uint8Array(pieces.reduce((size, piece) => size + piece.length, 0));
  let at = 0;
  for (const piece of pieces) {
    whole.set(piece, at);
    at += piece.length;
  }
  return whole;
}

export function isObject(value: unknown): value is Record<PropertyKey, unknown> {
  return (typeof value === "object" && value !== null) || typeof value === "function";
}

export function isIterable(value: unknown): value is Iterable<unknown> {
  return isObject(value) && typeof value[Symbol.iterator] === "function";
}

/** "Object", "Date", "URL" and so on. */
export function tagOf(value: unknown): string {
  return Object.prototype.toString.call(value).slice("[object ".length, -1);
}
