/** Hands the records that a query wants to a consumer. */
import { COMBINED } from "./combined.ts";
import { consumerFor, type ConsumerOptions } from "./consumers.ts";
import { timeAt } from "./header.ts";
import type { Output } from "./output.ts";
import type { Condition } from "./parse-where.ts";
import { Query, type Wanted } from "./query.ts";
import type { Batch, Observer } from "./scan.ts";
import type { Span } from "./seek.ts";

export interface ConsumeOptions extends ConsumerOptions {
  where?: Condition;
  fields?: readonly string[];
  spans?: readonly (Span & { tag?: string })[];
}

export interface BatchObserver extends Observer {
  onBatchStart?: (batch: Batch) => void;
  onBatchEnd?: () => void;
}

function wantedBy({ format, top, fields }: ConsumeOptions): Wanted | undefined {
  if (format === "combined") return COMBINED;
  if (top) return { names: top, required: top };
  return fields && { names: fields, required: [], typed: fields };
}

/** A record comes once for each tagged span that holds it, and only once if there are no tags. */
export async function consume(
  batches: AsyncIterable<Batch> | Iterable<Batch>,
  output: Output,
  observer: BatchObserver,
  options: ConsumeOptions,
): Promise<void> {
  const { spans = [{ from: 0, to: Infinity }] } = options;
  const query = new Query(options.where, wantedBy(options), observer);
  const consumer = await consumerFor(output, options);
  for await (const batch of batches) {
    const headers = query.begin(batch);
    consumer.expect?.(headers);
    observer.onBatchStart?.(batch);
    for (const run of batch.runs) {
      const reading = query.readingOf(run.header);
      if (!reading) continue;
      const { test, header } = reading;
      const shown = header === run.header ? run : { ...run, header };
      for (let at = run.start; at < run.end; at += header.recordSize) {
        if (test && !test(run, at)) continue;
        const time = timeAt(run.view, at);
        for (const { from, to, tag } of spans) {
          if (time < from || time > to) continue;
          const pending = consumer.record(shown, at, tag);
          if (pending) await pending;
          if (tag === undefined) break;
        }
      }
    }
    observer.onBatchEnd?.();
    consumer.pause?.();
    output.flush();
  }
  await consumer.finish?.();
}
