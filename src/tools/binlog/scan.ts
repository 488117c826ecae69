/** From bytes to runs of whole records, with a report of whatever is not one. */
import { closeSync, openSync } from "node:fs";
import { VmodkitError } from "../../model/errors.ts";
import { explained } from "./files.ts";
import {
  damage,
  FIXED_SIZE,
  headerSize,
  isWhole,
  MAGIC,
  parseHeader,
  type Header,
} from "./header.ts";
import { Input } from "./input.ts";

/** Records that follow each other. It is valid only until the next run is asked for. */
export interface Run {
  header: Header;
  bytes: Buffer;
  view: DataView;
  start: number;
  end: number;
}

/** The records that there are at one moment. */
export interface Batch {
  /** Of the files, as far as they are known before the records are read. */
  headers: readonly Header[];
  /** About how many records will be read. Unknown for a pipe. */
  expected?: number;
  runs: Iterable<Run>;
}

export interface Observer {
  /** Reading goes on with whatever is whole. */
  onDamage: (error: VmodkitError) => void;
  onFile?: (header: Header) => void;
  /** So many more records were read. It is called before each wait for input. */
  onScanned?: (count: number) => void;
}

/** How far a file has been read. */
export interface Bookmark {
  header: Header;
  /** Of the next record. */
  index: number;
}

export function asDamage(path: string, error: unknown): VmodkitError {
  return error instanceof VmodkitError
    ? error
    : damage(path, `cannot read it: ${explained(error)}`);
}

export function readHeader(path: string, input: Input): Header {
  input.decompressIfGzip();
  const size = headerSize(path, input.peek(FIXED_SIZE));
  const header = parseHeader(path, input.peek(size), size);
  input.at += size;
  return header;
}

export function cutOff({ path, count }: Header, whole: number): VmodkitError {
  return damage(path, `the file is cut off after ${whole} of its ${count} records`);
}

function skipDamaged(input: Input, header: Header, first: number, observer: Observer): number {
  const { recordSize, count } = header;
  let index = first;
  for (
    ;
    index < count && input.fill(recordSize) && !isWhole(input.view, input.at, recordSize);
    index++
  ) {
    input.at += recordSize;
  }
  const which = index - first === 1 ? `record ${index} is` : `records ${first + 1} to ${index} are`;
  observer.onDamage(
    damage(header.path, `${which} damaged, from byte ${header.size + first * recordSize}`),
  );
  return index;
}

/**
 * `input` stands at the bookmark, and the bookmark moves with it. Past the header's count, a record
 * that is not whole is the end: it is being written, or its writer was killed.
 */
export function* scan(input: Input, bookmark: Bookmark, observer: Observer): Generator<Run, void> {
  const { header } = bookmark;
  const { recordSize } = header;
  while (input.fill(recordSize)) {
    const { bytes, view, at: start } = input;
    let end = start;
    while (end + recordSize <= input.end && isWhole(view, end, recordSize)) end += recordSize;
    if (end > start) {
      const count = (end - start) / recordSize;
      input.at = end;
      bookmark.index += count;
      yield { header, bytes, view, start, end };
      observer.onScanned?.(count);
    } else if (bookmark.index < header.count) {
      bookmark.index = skipDamaged(input, header, bookmark.index, observer);
    } else {
      break;
    }
  }
}

/** Whether another file follows, as after `cat`. An open file ends in reserved space. */
export function goesOn(input: Input, header: Header, observer: Observer): boolean {
  while (!header.closed && input.fill(1) && input.bytes[input.at] === 0) input.at++;
  input.decompressIfGzip();
  if (input.peek(MAGIC.length).equals(MAGIC)) return true;
  if (header.closed && input.fill(1))
    observer.onDamage(damage(header.path, "there is something after the last record"));
  return false;
}

/** The input from its start to its end. It may be several files in a row. */
function* scanAll(path: string, input: Input, observer: Observer): Generator<Run, void> {
  for (let more = true; more;) {
    const header = readHeader(path, input);
    observer.onFile?.(header);
    const bookmark = { header, index: 0 };
    yield* scan(input, bookmark, observer);
    if (bookmark.index < header.count) throw cutOff(header, bookmark.index);
    more = goesOn(input, header, observer);
  }
}

/** One file from its start to its end. `-` is standard input. */
export function* readWhole(file: string, observer: Observer): Generator<Run, void> {
  const path = file === "-" ? "standard input" : file;
  let descriptor = 0;
  let input: Input | undefined;
  try {
    if (file !== "-") descriptor = openSync(file, "r");
    input = new Input(descriptor, null);
    yield* scanAll(path, input, observer);
  } catch (error) {
    observer.onDamage(asDamage(path, error));
  } finally {
    input?.close();
    if (descriptor !== 0) closeSync(descriptor);
  }
}
