/** Reading a file or a pipe in blocks, with no more memory than one block. */
import { readSync } from "node:fs";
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

  /** `position` is null for a pipe. */
  constructor(
    private readonly descriptor: number,
    private position: number | null,
    blockSize = BLOCK_SIZE,
  ) {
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
      const room = this.bytes.length - this.end;
      const read = patiently(() =>
        readSync(this.descriptor, this.bytes, this.end, room, this.position),
      );
      if (read === 0) return false;
      this.end += read;
      if (this.position !== null) this.position += read;
    }
    return true;
  }

  /** The next `size` bytes, or as many as there are. */
  peek(size: number): Buffer {
    this.fill(size);
    return this.bytes.subarray(this.at, Math.min(this.end, this.at + size));
  }
}
