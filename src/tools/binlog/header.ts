/** A file's header, as docs/binlog.md gives it. No size in it is used before it is checked. */
import { VmodkitError } from "../../model/errors.ts";
import { decodeBytes, NUMBER_SIZES, type Field } from "./values.ts";

export interface Header {
  path: string;
  size: number;
  recordSize: number;
  /** The records that the writer has promised. There may be more. */
  count: number;
  closed: boolean;
  format: string;
  fields: Field[];
  /** Empty if the fields have none. */
  names: readonly string[];
}

export const MAGIC = Buffer.from("VMKBLOG\0");
export const FIXED_SIZE = 48;
const VERSION = 1;
const DATA_AT = 12;
const MAX_HEADER_SIZE = 4 << 20;
const MAX_RECORD_SIZE = DATA_AT + 65536;
/** Fields can overlap, and so hold more than their record. */
const MAX_FIELD_BYTES = 1 << 20;

/** Fields that have no names are called `field1`, `field2` and so on. */
export function namesOf({ names, fields }: Header): readonly string[] {
  return names.length > 0 ? names : fields.map((_, index) => `field${index + 1}`);
}

export function fieldsByName(header: Header): Map<string, Field> {
  const names = namesOf(header);
  return new Map(header.fields.map((field, index) => [names[index] ?? "", field]));
}

export class NotABinlogError extends VmodkitError {
  /** `isText` says that the file begins without a NUL, which every header has. */
  constructor(
    message: string,
    readonly isText = false,
  ) {
    super("binlog", message);
  }
}

export function damage(path: string, problem: string): VmodkitError {
  return new VmodkitError("binlog", `${path}: ${problem}`);
}

export function viewOf(bytes: Buffer): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

function checksum(view: DataView, from: number, to: number, start = 0x811c9dc5 | 0): number {
  let sum = start;
  for (let at = from; at < to; at += 4) {
    sum = Math.imul(sum ^ view.getInt32(at, true), 0x9e3779b1);
    sum = (sum << 13) | (sum >>> 19);
  }
  return sum;
}

export function isWhole(view: DataView, at: number, recordSize: number): boolean {
  const sum = checksum(view, at, at + 8, checksum(view, at + DATA_AT, at + recordSize));
  return sum === view.getInt32(at + 8, true);
}

/** In microseconds. */
export function timeAt(view: DataView, at: number): number {
  return view.getUint32(at, true) + view.getUint32(at + 4, true) * 2 ** 32;
}

/** From the first FIXED_SIZE bytes, or as many as there are. */
export function headerSize(path: string, start: Buffer): number {
  if (!MAGIC.subarray(0, start.length).equals(start.subarray(0, MAGIC.length))) {
    throw new NotABinlogError(`${path}: this is not a binlog file`, !start.includes(0));
  }
  if (start.length === 0) throw new NotABinlogError(`${path}: the file is empty`);
  if (start.length < FIXED_SIZE) throw damage(path, "the file is cut off in its header");
  const [version, size] = [start.readUInt32LE(8), start.readUInt32LE(12)];
  if (version !== VERSION) {
    throw damage(
      path,
      `this is format version ${version}, and this reader knows only ${VERSION}; upgrade vmodkit`,
    );
  }
  if (size < FIXED_SIZE || size > MAX_HEADER_SIZE || size % 8 !== 0)
    throw damage(path, "the header's size is damaged");
  return size;
}

export function parseHeader(path: string, bytes: Buffer, size: number): Header {
  if (bytes.length < size) throw damage(path, "the file is cut off in its header");
  const word = (at: number): number => bytes.readUInt32LE(at);
  const steady = Buffer.from(bytes.subarray(0, size)).fill(0, 24, 40);
  if (checksum(viewOf(steady), 0, size) >>> 0 !== word(36))
    throw damage(path, "the header is damaged");

  const [recordSize, fieldCount] = [word(16), word(20)];
  const formatAt = FIXED_SIZE + 12 * fieldCount;
  const namesAt = formatAt + word(40);
  const end = namesAt + word(44);
  const inconsistent = damage(path, "the header's sizes do not fit together");
  if (end > size || recordSize < DATA_AT || recordSize > MAX_RECORD_SIZE || recordSize % 4 !== 0)
    throw inconsistent;
  const fields = Array.from({ length: fieldCount }, (_, index) => {
    const at = FIXED_SIZE + 12 * index;
    return {
      letter: String.fromCharCode(word(at)),
      offset: DATA_AT + word(at + 4),
      size: word(at + 8),
    };
  });
  const names = end > namesAt ? decodeBytes(bytes.subarray(namesAt, end)).split(",") : [];
  const fits = ({ letter, offset, size: own }: Field): boolean =>
    offset + own <= recordSize && (letter === "Z" || NUMBER_SIZES[letter] === own);
  const fieldBytes = fields.reduce((sum, field) => sum + field.size, 0);
  if (
    fieldBytes > MAX_FIELD_BYTES ||
    !fields.every(fits) ||
    (names.length > 0 && names.length !== fieldCount)
  )
    throw inconsistent;
  const format = bytes.toString("latin1", formatAt, namesAt);
  return {
    path,
    size,
    recordSize,
    count: Number(bytes.readBigUInt64LE(24)),
    closed: word(32) === 1,
    format,
    fields,
    names: Object.freeze(names),
  };
}
