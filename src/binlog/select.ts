/** The records of folders within spans of time, now and as they come. */
import { statSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { findFiles, isGone, type Candidate, type Where } from "./files.ts";
import { merge } from "./merge.ts";
import type { Observer, Run } from "./scan.ts";
import { openSource, type Bookmark, type Source, type Span } from "./seek.ts";

export interface Selection extends Where, Observer {
  roots: readonly string[];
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

interface Seen {
  size: number;
  bookmark?: Bookmark;
}

/** Remembers how far each file was read, by what it is and not by its name, which may change. */
class Round {
  private seen = new Map<string, Seen>();
  private isFirst = true;

  constructor(
    private readonly selection: Selection,
    private readonly span: Span,
  ) {}

  private candidates(): Candidate[] {
    return this.selection.roots.flatMap((root) => {
      try {
        return findFiles(root, this.selection);
      } catch (error) {
        // The writer makes its folder again.
        if (!this.isFirst && isGone((error as Error).cause)) return [];
        throw error;
      }
    });
  }

  sources(): Source[] {
    const before = this.seen;
    this.seen = new Map();
    const sources = this.candidates().flatMap((candidate) => {
      const status = statSync(candidate.path, { throwIfNoEntry: false, bigint: true });
      const identity = `${status?.dev ?? 0}:${status?.ino ?? 0}:${status?.birthtimeNs ?? 0}`;
      if (!status || this.seen.has(identity)) return [];
      const [earlier, size] = [before.get(identity), Number(status.size)];
      const isAtRest = earlier?.size === size && (earlier.bookmark?.header.closed ?? true);
      const source = isAtRest
        ? undefined
        : openSource(candidate, this.span, this.selection, earlier?.bookmark);
      this.seen.set(identity, { size, bookmark: source?.bookmark ?? earlier?.bookmark });
      return source && source.first <= this.span.to ? source : [];
    });
    this.isFirst = false;
    return sources;
  }
}

/** Each item is what there is at the moment, in the order of time. Use it up before the next. */
export async function* select(selection: Selection): AsyncGenerator<Iterable<Run>, void> {
  for (const span of apart(selection.spans)) {
    for (const round = new Round(selection, span); ;) {
      const isOver = !selection.follow || (Date.now() - POLL_MS) * 1000 > span.to;
      yield merge(round.sources());
      if (isOver) break;
      await sleep(POLL_MS);
      selection.signal?.throwIfAborted();
    }
  }
}
