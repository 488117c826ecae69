/** Hands selected records to the printer, a histogram or a user's module. */
import { timeAt } from "./header.ts";
import { Histogram } from "./histogram.ts";
import { recordAt } from "./open-binlog.ts";
import type { Output } from "./output.ts";
import { loadPlugin } from "./plugin.ts";
import { Printer, type PrintOptions } from "./print.ts";
import type { Run } from "./scan.ts";
import type { Span } from "./seek.ts";
import { select, type Selection } from "./select.ts";

export interface ConsumerOptions extends PrintOptions {
  module?: string;
  appendPath?: string[];
  prependPath?: string[];
  /** The period, in microseconds. */
  histogram?: number;
  /** Of the terminal. */
  width?: number;
}

interface Consumer {
  record: (run: Run, at: number, tag?: string) => void | Promise<void>;
  finish?: () => void | Promise<void>;
}

async function consumerFor(output: Output, options: ConsumerOptions): Promise<Consumer> {
  const print = (line: unknown): void => {
    if (typeof line === "string") output.text(`${line}\n`);
  };
  if (options.histogram !== undefined) {
    const histogram = new Histogram(options.histogram);
    return {
      record: (run, at, tag) => histogram.add(timeAt(run.view, at), tag),
      finish: () => [...histogram.lines(options.width || 80, options.timeFormat)].forEach(print),
    };
  }
  if (options.module === undefined) return new Printer(output, options);
  const plugin = await loadPlugin(options.module, [
    ...[...(options.prependPath ?? [])].reverse(),
    ".",
    ...(options.appendPath ?? []),
  ]);
  // The module may print too, so nothing is held back.
  const call = async (result: unknown): Promise<void> => {
    print(await result);
    output.flush();
  };
  await call(plugin.start?.());
  return {
    record: (run, at, tag) => call(plugin.record({ ...recordAt(run, at), tag })),
    finish: () => call(plugin.finish?.()),
  };
}

/** A record comes once for each tagged span that holds it, and only once if there are no tags. */
export async function consume(
  selection: Omit<Selection, "spans"> & { spans: (Span & { tag?: string })[] },
  output: Output,
  options: ConsumerOptions,
): Promise<void> {
  const { spans } = selection;
  const consumer = await consumerFor(output, options);
  for await (const runs of select(selection)) {
    for (const run of runs) {
      for (let at = run.start; at < run.end; at += run.header.recordSize) {
        const time = timeAt(run.view, at);
        for (const { from, to, tag } of spans) {
          if (time < from || time > to) continue;
          const pending = consumer.record(run, at, tag);
          if (pending) await pending;
          if (tag === undefined) break;
        }
      }
    }
    output.flush();
  }
  await consumer.finish?.();
}
