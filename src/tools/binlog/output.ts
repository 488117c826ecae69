/** Collects output as bytes. Making a string of each field would take most of a reader's time. */

const FLUSH_AT = 64 * 1024;
/** More than the longest field that is copied as it is. */
const SLACK = 66 * 1024;

export class Output {
  private readonly bytes = Buffer.allocUnsafeSlow(FLUSH_AT + SLACK);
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
