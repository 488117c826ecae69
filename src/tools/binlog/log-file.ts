/** One open file of a log, which may be compressed. */
import { closeSync, fstatSync, openSync } from "node:fs";
import { orCompressed } from "./files.ts";
import { isWhole, timeAt, type Header } from "./header.ts";
import { Input } from "./input.ts";
import { readHeader } from "./scan.ts";

const SMALL_BLOCK = 512;
/** A record's time and checksum. */
const SIGNATURE_SIZE = 12;
/** Allows for a file server's clock, and for a clock that has stepped back. */
const CLOCK_MARGIN = 3600e6;

/** Times are in microseconds. The caller closes the file. */
export class LogFile {
  readonly header: Header;
  readonly isCompressed: boolean;
  /** The same for a file and its compressed copy, and different for other files of that name. */
  readonly signature: string;
  private readonly descriptor: number;
  private readonly inputs: Input[] = [];
  /** These two are known only for a compressed file. */
  private readonly firstTime?: number;
  private readonly gzipTime?: number;

  constructor(path: string) {
    this.descriptor = orCompressed(path, (file) => openSync(file, "r"));
    try {
      const input = this.inputFrom(0, SMALL_BLOCK);
      this.header = readHeader(path, input);
      this.gzipTime = input.gzipTime;
      this.isCompressed = input.gzipTime !== undefined;
      this.signature = input.peek(SIGNATURE_SIZE).toString("hex");
      if (this.isCompressed) this.firstTime = this.nextTime(input, 1);
    } catch (error) {
      this.close();
      throw error;
    }
  }

  close(): void {
    for (const input of this.inputs) input.close();
    closeSync(this.descriptor);
  }

  /** The records that the header promises and the file has room for. */
  count(): number {
    const { size, recordSize, count } = this.header;
    if (this.isCompressed) return count;
    return Math.min(count, Math.floor((fstatSync(this.descriptor).size - size) / recordSize));
  }

  /** An input that stands at a record. A compressed file is read up to that record. */
  inputAt(index: number): Input {
    if (!this.isCompressed) return this.inputFrom(this.offsetOf(index));
    const input = this.inputFrom(0);
    input.decompressIfGzip();
    input.skip(this.offsetOf(index));
    return input;
  }

  /** No record from `index` on is earlier than this. Undefined if no record was found there. */
  timeFrom(index: number, limit: number): number | undefined {
    if (this.isCompressed) return this.firstTime ?? (index < this.header.count ? 0 : undefined);
    const input = new Input(this.descriptor, this.offsetOf(index), SMALL_BLOCK);
    return this.nextTime(input, limit - index);
  }

  /**
   * All records before this index are earlier than `time`. Damaged records that may be later are
   * not passed over, so that they are reported. A compressed file cannot be searched.
   */
  indexOf(time: number): number {
    if (this.isCompressed) return 0;
    const count = this.count();
    if ((this.timeFrom(Math.max(0, count - 1), count) ?? time) < time) return count;
    let [low, high] = [0, count];
    while (low < high) {
      const middle = Math.floor((low + high) / 2);
      if ((this.timeFrom(middle, high) ?? time) < time) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  /**
   * True if gzip's header shows that a compressed file was complete before `time`. Closing a file
   * sets its time of change. Writing to a file that is open does not, because it is mapped memory.
   */
  wasClosedBefore(time: number): boolean {
    const { gzipTime = 0, firstTime = Infinity } = this;
    // gzip keeps whole seconds only.
    const isPlausible = gzipTime > 0 && gzipTime + 1e6 > firstTime;
    return this.header.closed && isPlausible && gzipTime + CLOCK_MARGIN < time;
  }

  private offsetOf(index: number): number {
    return this.header.size + index * this.header.recordSize;
  }

  private inputFrom(position: number, blockSize?: number): Input {
    const input = new Input(this.descriptor, position, blockSize);
    this.inputs.push(input);
    return input;
  }

  /** The time of the first whole record among the next `count`. */
  private nextTime(input: Input, count: number): number | undefined {
    const { recordSize } = this.header;
    for (let left = count; left > 0 && input.fill(recordSize); left--) {
      if (isWhole(input.view, input.at, recordSize)) return timeAt(input.view, input.at);
      input.at += recordSize;
    }
    return undefined;
  }
}
