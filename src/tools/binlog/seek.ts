/** The records of one file within a span of time. */
import { existsSync } from "node:fs";
import { isGone, type Candidate } from "./files.ts";
import { withoutGzipSuffix } from "./gzip.ts";
import { damage, NotABinlogError, timeAt } from "./header.ts";
import { LogFile } from "./log-file.ts";
import { asDamage, cutOff, goesOn, scan, type Bookmark, type Observer, type Run } from "./scan.ts";

/** In microseconds. Both ends belong to it. */
export interface Span {
  from: number;
  to: number;
}

/** A file's share of a span. It is opened again only when its turn comes. */
export interface Source {
  /** No record of it is earlier. */
  first: number;
  runs: Generator<Run, void>;
  bookmark: Bookmark;
  /** The records that the file held when it was opened. */
  count: number;
  /** About how many records `runs` will read. Undefined if none was found for the span. */
  expected?: number;
  isCompressed: boolean;
  signature: string;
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
  let file: LogFile | undefined;
  try {
    file = new LogFile(header.path);
    const isFinished = header.closed && header.count > 0 && bookmark.index >= header.count;
    if (file.isCompressed && (isFinished || file.wasClosedBefore(span.from))) return;
    const input = file.inputAt(bookmark.index);
    for (const whole of scan(input, bookmark, observer)) {
      const run = within(whole, span);
      if (run.start < run.end) yield run;
      if (run.end < whole.end) return;
    }
    if (!file.isCompressed) return;
    if (bookmark.index < header.count) throw cutOff(header, bookmark.index);
    if (goesOn(input, header, observer))
      throw damage(header.path, "this holds several log files; read it with binlogcat");
  } catch (error) {
    if (!isGone(error)) observer.onDamage(asDamage(header.path, error));
  } finally {
    file?.close();
  }
}

/** Until gzip has finished, NAME.gz is incomplete and only gzip's user can read it. */
function hasOriginal(path: string): boolean {
  const original = withoutGzipSuffix(path);
  return original !== path && existsSync(original);
}

/** With `earlier`, it goes on from there. Undefined for a file that cannot be read. */
export function openSource(
  { path, expected, isBelowYear }: Candidate,
  span: Span,
  observer: Observer,
  earlier?: Bookmark,
): Source | undefined {
  let file: LogFile | undefined;
  try {
    file = new LogFile(path);
    const { header, isCompressed, signature } = file;
    const count = file.count();
    if (count < header.count && !earlier) observer.onDamage(cutOff(header, count));
    const index = earlier?.index ?? (span.from > 0 ? file.indexOf(span.from) : 0);
    const first = file.timeFrom(index, Math.max(count, index + 1));
    const hasRecords = first !== undefined && first <= span.to && !file.wasClosedBefore(span.from);
    const isCutShort = hasRecords && span.to < Infinity && !isCompressed;
    const end = isCutShort ? file.indexOf(span.to) : count;
    const bookmark = { header, index };
    return {
      first: first ?? 0,
      runs: runsFrom(bookmark, span, observer),
      bookmark,
      count,
      expected: hasRecords ? Math.max(0, end - index) : undefined,
      isCompressed,
      signature,
    };
  } catch (error) {
    const isOther = error instanceof NotABinlogError && !expected && (error.isText || !isBelowYear);
    if (!isOther && !isGone(error) && !hasOriginal(path)) observer.onDamage(asDamage(path, error));
    return undefined;
  } finally {
    file?.close();
  }
}
