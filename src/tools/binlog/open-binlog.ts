/** The reader as a library. */
import { setImmediate as nextTurn } from "node:timers/promises";
import { VmodkitError } from "../../model/errors.ts";
import type { Where } from "./files.ts";
import { timeAt } from "./header.ts";
import { parseTime } from "./parse-time.ts";
import type { Run } from "./scan.ts";
import type { Span } from "./seek.ts";
import { select } from "./select.ts";
import { valueAt, type Value } from "./values.ts";

export interface BinlogRecord {
  /** Seconds since the epoch, with microseconds. */
  time: number;
  fields: Value[];
  /** The names of the fields. Empty if the log has none. */
  names: readonly string[];
  file: string;
}

/** Seconds since the epoch, or text as for `binlogsel -F`. */
type Moment = Date | number | string;

export interface BinlogOptions extends Where {
  /** Both ends are included. */
  from?: Moment;
  to?: Moment;
  /** Wait for further records. */
  follow?: boolean;
  /** Ends the iteration, which then throws the signal's reason. */
  signal?: AbortSignal;
  /** Without it, the iteration throws once it has given every whole record. */
  onDamage?: (error: VmodkitError) => void;
}

const RECORDS_PER_TURN = 4096;

function microsecondsOf(moment: Moment): number {
  if (typeof moment === "string") return parseTime(moment);
  const time = moment instanceof Date ? moment.getTime() * 1000 : Math.round(moment * 1e6);
  if (Number.isNaN(time)) throw new VmodkitError("usage", `${String(moment)} is not a time`);
  return time;
}

export function spanOf({ from = 0, to = Infinity }: { from?: Moment; to?: Moment }): Span {
  const span = { from: microsecondsOf(from), to: microsecondsOf(to) };
  if (span.from > span.to)
    throw new VmodkitError("usage", `the start, ${String(from)}, is after the end, ${String(to)}`);
  return span;
}

export function recordAt({ header, bytes, view }: Run, at: number): BinlogRecord {
  return {
    time: timeAt(view, at) / 1e6,
    fields: header.fields.map((field) => valueAt(bytes, view, at, field)),
    names: header.names,
    file: header.path,
  };
}

/** The records of folders or files, in the order of their times. */
export async function* openBinlog(
  where: string | readonly string[],
  options: BinlogOptions = {},
): AsyncGenerator<BinlogRecord, void> {
  const problems: string[] = [];
  const onDamage = options.onDamage ?? (({ message }: Error) => problems.push(message));
  let given = 0;
  for await (const { runs } of select({
    ...options,
    roots: [where].flat(),
    spans: [spanOf(options)],
    onDamage,
  })) {
    for (const run of runs) {
      for (let at = run.start; at < run.end; at += run.header.recordSize) {
        options.signal?.throwIfAborted();
        yield recordAt(run, at);
        if (++given % RECORDS_PER_TURN === 0) await nextTurn();
      }
    }
    if (problems.length > 0) throw new VmodkitError("binlog", problems.join("\n"));
  }
}
