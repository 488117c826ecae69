/** Several files in the order of their records' times. Only those that overlap are open at once. */
import { timeAt } from "./header.ts";
import type { Run } from "./scan.ts";
import type { Source } from "./seek.ts";

interface Cursor {
  source: Source;
  /** What is left of its present run. */
  run?: Run;
  time: number;
  /** Files with the same time go in the order in which they began. */
  rank: number;
}

function isBefore(time: number, rank: number, other: Cursor | undefined): boolean {
  return !other || time < other.time || (time === other.time && rank < other.rank);
}

export function* merge(sources: readonly Source[]): Generator<Run, void> {
  const byName = (a: Source, b: Source): number =>
    a.bookmark.header.path < b.bookmark.header.path ? -1 : 1;
  // The earliest is last.
  const line: Cursor[] = sources
    .toSorted((a, b) => a.first - b.first || byName(a, b))
    .map((source, rank) => ({ source, time: source.first, rank }))
    .reverse();
  try {
    for (let cursor = line.pop(); cursor; cursor = line.pop()) {
      let { run } = cursor;
      if (run) {
        const { view, header, start } = run;
        const rival = line.at(-1);
        let end = start + header.recordSize;
        while (end < run.end && isBefore(timeAt(view, end), cursor.rank, rival))
          end += header.recordSize;
        yield { header, bytes: run.bytes, view, start, end };
        run.start = end;
      }
      if (!run || run.start === run.end) run = cursor.source.runs.next().value ?? undefined;
      if (!run) continue;
      [cursor.run, cursor.time] = [run, timeAt(run.view, run.start)];
      let place = line.length;
      while (!isBefore(cursor.time, cursor.rank, line[place - 1])) place--;
      line.splice(place, 0, cursor);
    }
  } finally {
    for (const { runs } of sources) runs.return();
  }
}
