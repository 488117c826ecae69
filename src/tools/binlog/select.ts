/** The records of folders within spans of time, now and as they come. */
import { setTimeout as sleep } from "node:timers/promises";
import { merge } from "./merge.ts";
import type { Batch } from "./scan.ts";
import type { Span } from "./seek.ts";
import { WatchedFiles, type Folders } from "./watched-files.ts";

export interface Selection extends Folders {
  spans: readonly Span[];
  follow?: boolean;
  signal?: AbortSignal;
}

const POLL_MS = 200;

/** Sorted, and with those that overlap joined. */
function apart(spans: readonly Span[]): Span[] {
  const joined: Span[] = [];
  for (const span of spans.toSorted((a, b) => a.from - b.from)) {
    const last = joined.at(-1);
    if (last && span.from <= last.to) last.to = Math.max(last.to, span.to);
    else joined.push({ ...span });
  }
  return joined;
}

/** Use up each batch before asking for the next. */
export async function* select(selection: Selection): AsyncGenerator<Batch, void> {
  for (const span of apart(selection.spans)) {
    for (const files = new WatchedFiles(selection, span); ;) {
      const isOver = !selection.follow || (Date.now() - POLL_MS) * 1000 > span.to;
      const sources = files.look();
      yield {
        headers: sources.map(({ bookmark }) => bookmark.header),
        expected: sources.reduce((sum, { expected = 0 }) => sum + expected, 0),
        runs: merge(sources.filter(({ first }) => first <= span.to)),
      };
      if (isOver) break;
      await sleep(POLL_MS);
      selection.signal?.throwIfAborted();
    }
  }
}
