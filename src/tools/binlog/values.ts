/** The fields of a record as JavaScript values. */
import { isUtf8 } from "node:buffer";

export interface Field {
  letter: string;
  /** From the start of the record. */
  offset: number;
  size: number;
}

/** An integer is a `bigint` only past 2^53. `null` is a number that could not be known. */
export type Value = string | number | bigint | null;

/** Stands for a field that a file does not have. Its value is `null`. */
export const ABSENT: Field = { letter: "", offset: 0, size: 0 };

export const NUMBER_SIZES: Record<string, number | undefined> = {
  c: 1,
  C: 1,
  s: 2,
  S: 2,
  n: 2,
  v: 2,
  l: 4,
  L: 4,
  i: 4,
  I: 4,
  N: 4,
  V: 4,
  q: 8,
  Q: 8,
  f: 4,
  d: 8,
};

/** A byte that is not UTF-8 becomes a lone surrogate, U+DC80 to U+DCFF, so that none is lost. */
export function decodeBytes(bytes: Buffer): string {
  if (isUtf8(bytes)) return bytes.toString();
  let text = "";
  for (let at = 0; at < bytes.length;) {
    const lead = bytes.readUInt8(at);
    const character = bytes.subarray(at, at + Math.max(1, Math.clz32(~lead << 24)));
    const valid = isUtf8(character);
    text += valid ? character.toString() : String.fromCharCode(0xdc00 + lead);
    at += valid ? character.length : 1;
  }
  return text;
}

function narrowed(number: bigint): Value {
  return Number.isSafeInteger(Number(number)) ? Number(number) : number;
}

/** The shortest decimal that is the same `float`, so that 0.1 does not gain digits. */
function shortened(single: number): number {
  for (let digits = 1; digits < 9; digits++) {
    const short = Number(single.toPrecision(digits));
    if (Math.fround(short) === single) return short;
  }
  return Number(single.toPrecision(9));
}

function textAt(bytes: Buffer, at: number, size: number): string {
  let end = at;
  let bits = 0;
  for (; end < at + size && bytes[end] !== 0; end++) bits |= bytes[end] ?? 0;
  const isAscii = bits < 0x80;
  return isAscii ? bytes.toString("latin1", at, end) : decodeBytes(bytes.subarray(at, end));
}

export function valueAt(bytes: Buffer, view: DataView, record: number, field: Field): Value {
  const at = record + field.offset;
  switch (field.letter) {
    case "Z":
      return textAt(bytes, at, field.size);
    case "c":
      return view.getInt8(at);
    case "C":
      return view.getUint8(at);
    case "s":
      return view.getInt16(at, true);
    case "S":
    case "v":
    case "n":
      return view.getUint16(at, field.letter !== "n");
    case "l":
    case "i":
      return view.getInt32(at, true);
    case "q":
      return narrowed(view.getBigInt64(at, true));
    case "Q":
      return narrowed(view.getBigUint64(at, true));
    case "f":
      return shortened(view.getFloat32(at, true));
    case "d": {
      const number = view.getFloat64(at, true);
      return Number.isNaN(number) ? null : number;
    }
    case "":
      return null;
    default:
      return view.getUint32(at, field.letter !== "N");
  }
}
