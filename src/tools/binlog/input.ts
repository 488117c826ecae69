/** Reading a file or a pipe in blocks, with no more memory than one block. */
import { readSync } from "node:fs";
import { Decompressor, GZIP_MAGIC, GZIP_TIME_END, gzipTime, type Read } from "./gzip.ts";
import { viewOf } from "./header.ts";

const BLOCK_SIZE = 256 * 1024;

/** Repeats a call on a descriptor that somebody has made non-blocking. */
export function patiently(call: () => number): number {
  for (;;) {
    try {
      return call();
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== "EAGAIN") throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 2);
    }
  }
}

/** The bytes from `at` to `end` are read and not yet used. The next `fill` may move them. */
export class Input {
  bytes: Buffer;
  view: DataView;
  at = 0;
  end = 0;
  /** Set once the input has turned out to be compressed. See `gzipTime`. */
  gzipTime?: number;
  private read: Read;
  private decompressor?: Decompressor;

  /** `position` is null for a pipe. */
  constructor(descriptor: number, position: number | null, blockSize = BLOCK_SIZE) {
    this.read = (into, at, size) => {
      const count = patiently(() => readSync(descriptor, into, at, size, position));
      if (position !== null) position += count;
      return count;
    };
    this.bytes = Buffer.allocUnsafeSlow(blockSize);
    this.view = viewOf(this.bytes);
  }

  /** False if the input ends before there are `size` bytes. */
  fill(size: number): boolean {
    if (this.end - this.at >= size) return true;
    const old = this.bytes;
    if (size > old.length) {
      this.bytes = Buffer.allocUnsafeSlow(size);
      this.view = viewOf(this.bytes);
    }
    [this.at, this.end] = [0, old.copy(this.bytes, 0, this.at, this.end)];
    while (this.end < size) {
      const read = this.read(this.bytes, this.end, this.bytes.length - this.end);
      if (read === 0) return false;
      this.end += read;
    }
    return true;
  }

  /** The next `size` bytes, or as many as there are. */
  peek(size: number): Buffer {
    this.fill(size);
    return this.bytes.subarray(this.at, Math.min(this.end, this.at + size));
  }

  /** If gzip's data begins here, then all further bytes come decompressed. */
  decompressIfGzip(): void {
    if (this.decompressor || !this.peek(GZIP_MAGIC.length).equals(GZIP_MAGIC)) return;
    this.gzipTime = gzipTime(this.peek(GZIP_TIME_END));
    const unused = Buffer.from(this.bytes.subarray(this.at, this.end));
    this.decompressor = new Decompressor(this.read, unused);
    this.read = this.decompressor.read;
    this.at = this.end;
  }

  /** Passes over `size` bytes, or as many as there are. */
  skip(size: number): void {
    for (let left = size; left > 0 && this.fill(1);) {
      const step = Math.min(left, this.end - this.at);
      this.at += step;
      left -= step;
    }
  }

  /** Frees zlib's memory. The descriptor stays open. */
  close(): void {
    this.decompressor?.close();
  }
}
