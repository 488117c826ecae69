/** Remembers how far each file was read, by what it is and not by its name, which may change. */
import { statSync, type BigIntStats } from "node:fs";
import { findFiles, isGone, orCompressed, type Candidate, type Where } from "./files.ts";
import { withoutGzipSuffix } from "./gzip.ts";
import type { Observer } from "./scan.ts";
import { openSource, type Source, type Span } from "./seek.ts";

export interface Folders extends Where, Observer {
  roots: readonly string[];
}

/** A file, as one look found it. */
interface Seen {
  identity: string;
  path: string;
  size: number;
  /** Undefined for a file that is no log, or that could not be read. */
  source?: Source;
  /** The source was opened by this look, so it may have more records. */
  isOpened: boolean;
}

function statusOf(path: string): BigIntStats | undefined {
  try {
    return orCompressed(path, (file) => statSync(file, { bigint: true }));
  } catch (error) {
    if (isGone(error)) return undefined;
    throw error;
  }
}

/** NAME and NAME.gz have one key if the second is a copy of the first. */
function keyOf({ path, source, identity }: Seen): string {
  return source ? `${withoutGzipSuffix(path)}\0${source.signature}` : identity;
}

/** Of two copies, the longer one is read. The one that is not compressed is faster to search. */
function isBetter({ source }: Seen, { source: rival }: Seen): boolean {
  if (!source || !rival) return false;
  return source.count === rival.count ? rival.isCompressed : source.count > rival.count;
}

export class WatchedFiles {
  /** By `keyOf`. */
  private seen = new Map<string, Seen>();
  private isFirstLook = true;

  constructor(
    private readonly folders: Folders,
    private readonly span: Span,
  ) {}

  /** The files that may have records which no earlier look has given. */
  look(): Source[] {
    const before = this.seen;
    const byIdentity = new Map([...before.values()].map((file) => [file.identity, file]));
    this.seen = new Map();
    for (const file of this.files(byIdentity)) {
      const key = keyOf(file);
      const rival = this.seen.get(key);
      if (!rival || isBetter(file, rival)) this.seen.set(key, file);
    }
    this.isFirstLook = false;

    const sources: Source[] = [];
    for (const [key, { identity, source, isOpened }] of this.seen) {
      if (!source || !isOpened) continue;
      const isNew = !byIdentity.get(identity)?.source;
      const otherCopy = isNew ? before.get(key)?.source : undefined;
      if (otherCopy) source.bookmark.index = otherCopy.bookmark.index;
      else if (isNew && source.expected !== undefined)
        this.folders.onFile?.(source.bookmark.header);
      sources.push(source);
    }
    return sources;
  }

  private *files(before: ReadonlyMap<string, Seen>): Generator<Seen, void> {
    const identities = new Set<string>();
    for (const candidate of this.candidates()) {
      const status = statusOf(candidate.path);
      if (!status) continue;
      const identity = `${status.dev}:${status.ino}:${status.birthtimeNs}`;
      if (identities.has(identity)) continue;
      identities.add(identity);

      const [earlier, size] = [before.get(identity), Number(status.size)];
      const old = earlier?.source;
      const canGrowInPlace = old && !old.isCompressed && !old.bookmark.header.closed;
      const isAtRest = earlier?.size === size && !canGrowInPlace;
      const opened = isAtRest
        ? undefined
        : openSource(candidate, this.span, this.folders, old?.bookmark);
      yield { identity, path: candidate.path, size, source: opened ?? old, isOpened: !!opened };
    }
  }

  private candidates(): Candidate[] {
    return this.folders.roots.flatMap((root) => {
      try {
        return findFiles(root, this.folders);
      } catch (error) {
        // The writer makes its folder again.
        if (!this.isFirstLook && isGone((error as Error).cause)) return [];
        throw error;
      }
    });
  }
}
