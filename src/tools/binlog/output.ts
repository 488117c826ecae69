/** Collects output as bytes. Making a string of each field would take most of a reader's time. */
import { hex } from "../../system/visible-text.ts";

const FLUSH_AT = 64 * 1024;
/** More than the longest field, with four bytes for each of its own. */
const SLACK = 258 * 1024;

/** Whether one of the four bytes is not printable ASCII, or is a quote or a backslash. */
function needsEscape(word: number): boolean {
  const lowest = 0x01010101;
  const isSmall = (word - 0x20 * lowest) | ((word ^ (0x22 * lowest)) - lowest);
  const isLarge = word | (word + lowest) | ((word ^ (0x5c * lowest)) - lowest);
  return ((isSmall | isLarge) & 0x80808080) !== 0;
}

export class Output {
  private readonly bytes = Buffer.allocUnsafeSlow(FLUSH_AT + SLACK);
  private readonly view = new DataView(this.bytes.buffer);
  private end = 0;

  /** `write` must be done with the bytes when it returns. */
  constructor(private readonly write: (bytes: Buffer) => void) {}

  flush(): void {
    const { end } = this;
    this.end = 0;
    if (end > 0) this.write(this.bytes.subarray(0, end));
  }

  /** Ends an item, and makes room for the next. */
  separator(byte: number): void {
    this.bytes[this.end++] = byte;
    if (this.end >= FLUSH_AT) this.flush();
  }

  text(text: string): void {
    if (this.end + 3 * text.length > FLUSH_AT) this.flush();
    if (3 * text.length > FLUSH_AT) this.write(Buffer.from(text));
    else this.end += this.bytes.write(text, this.end);
  }

  /** A few bytes, for which a loop is faster than a call. */
  copy(source: Uint8Array): void {
    if (this.end + source.length > FLUSH_AT) {
      this.text(Buffer.from(source).toString());
      return;
    }
    const { bytes, end } = this;
    for (let i = 0; i < source.length; i++) bytes[end + i] = source[i] ?? 0;
    this.end += source.length;
  }

  /** A whole number below 2^32, with at least `width` digits. */
  digits(number: number, width = 1): void {
    let count = 1;
    for (let limit = 10; number >= limit || count < width; limit *= 10) count++;
    const { bytes, end } = this;
    for (let at = end + count - 1, rest = number >>> 0; at >= end; at--) {
      const tens = (rest / 10) >>> 0;
      bytes[at] = 48 + rest - tens * 10;
      rest = tens;
    }
    this.end += count;
  }

  /** Copies up to a NUL, with the escapes of NCSA's format. False if the text is empty. */
  escaped(source: DataView, from: number, size: number): boolean {
    const { bytes, view } = this;
    const limit = from + size;
    let { end } = this;
    let at = from;
    for (; at + 4 <= limit; at += 4, end += 4) {
      const word = source.getInt32(at, true);
      if (needsEscape(word)) break;
      view.setInt32(end, word, true);
    }
    for (; at < limit; at++) {
      const byte = source.getUint8(at);
      if (byte === 0) break;
      if (byte === 34 || byte === 92) bytes[end++] = 92;
      if (byte >= 32 && byte <= 126) bytes[end++] = byte;
      else end += bytes.write(byte === 9 ? "\\t" : `\\x${hex(String.fromCharCode(byte), 2)}`, end);
    }
    this.end = end;
    if (end >= FLUSH_AT) this.flush();
    return at > from;
  }

  /** Copies up to a NUL. False, with nothing copied, unless all is ASCII that needs no escape. */
  plain(source: Buffer, from: number, size: number): boolean {
    const { bytes } = this;
    let { end } = this;
    for (let at = from; at < from + size; at++) {
      const byte = source[at] ?? 0;
      if (byte === 0) break;
      if (byte < 32 || byte > 126 || byte === 92) return false;
      bytes[end++] = byte;
    }
    this.end = end;
    return true;
  }
}
