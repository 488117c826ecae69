/** The shared-memory log as an async iterator. */
import { setTimeout as sleep } from "node:timers/promises";
import type { Names } from "../varnish/names.ts";
import type { Batch, LogRecord, NativeLog } from "./addon.ts";
import { unreadableLogError } from "./reader-errors.ts";

export type { LogRecord };

/** Why records are missing: the reader fell behind, or the cache process was restarted. */
export type Gap = "overrun" | "restart";

export interface Transaction {
  vxid: number;
  /** The vxid of the transaction that began this one, or 0. */
  parent: number;
  type: "sess" | "req" | "bereq" | "raw" | "unknown";
  /** As in its `Begin` record: `rxreq`, `esi`, `restart`, `fetch`. */
  reason: string;
  /** Its depth in its group, from 1. A raw record has 0. */
  level: number;
  records: LogRecord[];
  /** The fetches, subrequests and restarts that it began. */
  children: Transaction[];
  /** Set on the first transaction after a gap. */
  gap?: Gap;
}

export interface LogOptions {
  /** As for `varnishlog -g`. `request` by default. */
  grouping?: "request" | "session" | "vxid" | "raw";
  /** A VSL query, as for `varnishlog -q`. */
  query?: string;
  /** Keep only these records, as for `varnishlog -i`. A query still sees all. */
  tags?: readonly string[];
  /** `start` includes what is already in the log. It is the default only under `startVarnish`. */
  from?: "start" | "now";
  /** With false, end at the log's present end. */
  follow?: boolean;
  /** Ends the iteration, which then throws the signal's reason. */
  signal?: AbortSignal;
  /** Called as soon as a gap is noticed. */
  onGap?: (gap: Gap) => void;
}

const IDLE_PAUSE_MS = 10;

function groupsOf(json: string): Transaction[] {
  const groups: Transaction[] = [];
  const members = new Map<number, Transaction>();
  for (const transaction of JSON.parse(json) as Transaction[]) {
    const parent = transaction.level > 1 ? members.get(transaction.parent) : undefined;
    (parent?.children ?? groups).push(transaction);
    members.set(transaction.vxid, transaction);
  }
  return groups;
}

/** `isLast` tells that nothing more will be written, so that what is left can be given out. */
export async function* follow(
  log: NativeLog,
  options: LogOptions,
  isLast: () => boolean,
  product: Names,
): AsyncGenerator<Transaction, void> {
  const { signal, onGap } = options;
  const read = async (): Promise<Batch & { wasLast: boolean }> => {
    const wasLast = options.follow === false || isLast();
    return { ...(await log.read()), wasLast };
  };
  let gap: Gap | undefined;
  try {
    for (let next = read(); ;) {
      const { json, status, wasLast } = await next;
      if (status === "unreadable") throw unreadableLogError(product);
      // The next batch is read while this one is used.
      if (status === "more") next = read();
      signal?.throwIfAborted();
      for (const transaction of groupsOf(json)) {
        if (gap) transaction.gap = gap;
        gap = undefined;
        yield transaction;
        signal?.throwIfAborted();
      }
      if (status === "more") continue;
      if (status === "idle") {
        if (wasLast) return;
        await sleep(IDLE_PAUSE_MS);
      } else if (status === "restart" && isLast()) {
        return;
      } else {
        gap = status;
        onGap?.(gap);
      }
      next = read();
    }
  } finally {
    log.close();
  }
}
