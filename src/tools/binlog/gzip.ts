/** Log files that were compressed with gzip. */
import { Gunzip } from "minizlib";

/** Puts up to `size` bytes at `at`, and returns their number. 0 is the end of the input. */
export type Read = (into: Buffer, at: number, size: number) => number;

export const GZIP_MAGIC = Buffer.from([0x1f, 0x8b]);
export const GZIP_SUFFIX = ".gz";
/** The bytes of gzip's header that `gzipTime` needs. */
export const GZIP_TIME_END = 8;

/** One piece can expand a thousand times, and all of that is in memory at once. */
const LARGEST_PIECE = 8 * 1024;
/** The first pieces are small, because often only the log's header is wanted. */
const FIRST_PIECE = 256;

export function withoutGzipSuffix(path: string): string {
  return path.endsWith(GZIP_SUFFIX) ? path.slice(0, -GZIP_SUFFIX.length) : path;
}

/** When the original file was last written, in microseconds. 0 if gzip did not record it. */
export function gzipTime(start: Buffer): number {
  return start.length < GZIP_TIME_END ? 0 : start.readUInt32LE(4) * 1e6;
}

/** Node's own zlib has no synchronous stream, and a whole file may not fit in memory. */
export class Decompressor {
  private readonly stream = new Gunzip({});
  private readonly ready: Buffer[] = [];
  private pieceSize = FIRST_PIECE;
  private hasEnded = false;
  private failure?: Error;

  /** `unused` holds the bytes that were already taken from `source`. */
  constructor(
    private readonly source: Read,
    private unused: Buffer,
  ) {
    this.stream.on("data", (bytes) => {
      if (bytes.length > 0) this.ready.push(bytes);
    });
    this.stream.on("error", (error) => {
      const { code, message } = error as NodeJS.ErrnoException;
      const problem = code === "Z_BUF_ERROR" ? "cut off" : `damaged (${message})`;
      this.failure = new Error(`the compressed data is ${problem}`);
    });
  }

  /** Throws for damaged data, but only after it has given the bytes before the damage. */
  readonly read: Read = (into, at, size) => {
    while (this.ready.length === 0 && !this.hasEnded && !this.failure) this.decompressPiece();
    const next = this.ready.shift();
    if (!next && this.failure) throw this.failure;
    if (!next) return 0;
    if (next.length > size) this.ready.unshift(next.subarray(size));
    return next.copy(into, at, 0, size);
  };

  close(): void {
    this.stream.close();
  }

  private decompressPiece(): void {
    if (this.unused.length === 0) {
      const bytes = Buffer.allocUnsafeSlow(LARGEST_PIECE);
      this.unused = bytes.subarray(0, this.source(bytes, 0, bytes.length));
    }
    this.hasEnded = this.unused.length === 0;
    if (this.hasEnded) this.stream.end();
    else this.stream.write(this.unused.subarray(0, this.pieceSize));
    this.unused = this.unused.subarray(this.pieceSize);
    this.pieceSize = Math.min(2 * this.pieceSize, LARGEST_PIECE);
  }
}
