/** The records of one file within a span of time, found by bisection. */
import { closeSync, fstatSync, openSync } from "node:fs";
import { isGone, type Candidate } from "./files.ts";
import { NotABinlogError, isWhole, timeAt, type Header } from "./header.ts";
import { Input } from "./input.ts";
import { asDamage, cutOff, readHeader, scan, type Observer, type Run } from "./scan.ts";

/** In microseconds. Both ends belong to it. */
export interface Span {
  from: number;
  to: number;
}

/** How far a file has been read. */
export interface Bookmark {
  header: Header;
  index: number;
}

/** A file's share of a span. It is opened again only when its turn comes. */
export interface Source {
  /** No record of it is earlier. */
  first: number;
  runs: Generator<Run, void>;
  bookmark: Bookmark;
}

const SMALL_BLOCK = 512;

function offsetOf(header: Header, index: number): number {
  return header.size + index * header.recordSize;
}

/** The time of the first whole record from `index` to before `limit`. */
function timeFrom(
  descriptor: number,
  header: Header,
  index: number,
  limit: number,
): number | undefined {
  const input = new Input(descriptor, offsetOf(header, index), SMALL_BLOCK);
  for (let at = index; at < limit && input.fill(header.recordSize); at++) {
    if (isWhole(input.view, input.at, header.recordSize)) return timeAt(input.view, input.at);
    input.at += header.recordSize;
  }
  return undefined;
}

/** Damaged records that may belong to the span are not passed over, so that they are reported. */
function bisect(descriptor: number, header: Header, count: number, from: number): number {
  if ((timeFrom(descriptor, header, Math.max(0, count - 1), count) ?? from) < from) return count;
  let [low, high] = [0, count];
  while (low < high) {
    const middle = Math.floor((low + high) / 2);
    if ((timeFrom(descriptor, header, middle, high) ?? from) < from) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** The part of a run that lies in the span. */
function within(run: Run, { from, to }: Span): Run {
  const { view, header } = run;
  let { start, end } = run;
  while (start < end && timeAt(view, start) < from) start += header.recordSize;
  while (start < end && timeAt(view, end - header.recordSize) > to) end -= header.recordSize;
  return { ...run, start, end };
}

function* runsFrom(bookmark: Bookmark, span: Span, observer: Observer): Generator<Run, void> {
  const { header } = bookmark;
  let descriptor: number | undefined;
  try {
    descriptor = openSync(header.path, "r");
    const scanning = scan(
      new Input(descriptor, offsetOf(header, bookmark.index)),
      header,
      bookmark.index,
      observer,
    );
    for (let step = scanning.next(); ; step = scanning.next()) {
      if (step.done) return void (bookmark.index = step.value);
      const run = within(step.value, span);
      const isLast = run.end < step.value.end;
      if (run.start < run.end) yield run;
      if (isLast) return;
    }
  } catch (error) {
    if (!isGone(error)) observer.onDamage(asDamage(header.path, error));
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

/** With `earlier`, it goes on from there. Undefined for a file that cannot be read. */
export function openSource(
  { path, expected }: Candidate,
  span: Span,
  observer: Observer,
  earlier?: Bookmark,
): Source | undefined {
  let descriptor: number | undefined;
  try {
    descriptor = openSync(path, "r");
    const header = readHeader(path, new Input(descriptor, 0, SMALL_BLOCK));
    const room = Math.floor((fstatSync(descriptor).size - header.size) / header.recordSize);
    if (room < header.count && !earlier) observer.onDamage(cutOff(header, room));
    const count = Math.min(room, header.count);
    const index =
      earlier?.index ?? (span.from > 0 ? bisect(descriptor, header, count, span.from) : 0);
    const first = timeFrom(descriptor, header, index, Math.max(count, index + 1));
    if (!earlier && first !== undefined && first <= span.to) observer.onFile?.(header);
    const bookmark = { header, index };
    return { first: first ?? 0, runs: runsFrom(bookmark, span, observer), bookmark };
  } catch (error) {
    const isOther = error instanceof NotABinlogError && !expected;
    if (!isOther && !isGone(error)) observer.onDamage(asDamage(path, error));
    return undefined;
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}
