/** What becomes of the records: they are printed, counted, or passed to a user's module. */
import { CombinedPrinter } from "./combined.ts";
import { timeAt, type Header } from "./header.ts";
import { Histogram } from "./histogram.ts";
import { recordAt } from "./open-binlog.ts";
import type { Output } from "./output.ts";
import { loadPlugin } from "./plugin.ts";
import { Printer } from "./print.ts";
import type { Run } from "./scan.ts";
import { Top, type TopOptions } from "./top.ts";

export interface ConsumerOptions extends TopOptions {
  module?: string;
  appendPath?: string[];
  prependPath?: string[];
  /** The period, in microseconds. */
  histogram?: number;
  /** The names of the fields to count. */
  top?: readonly string[];
  follow?: boolean;
  /** The output is a terminal, where a new table can replace the old table. */
  canRedraw?: boolean;
}

export interface Consumer {
  /** The files whose records will come, as far as they are known. */
  expect?: (headers: readonly Header[]) => void;
  record: (run: Run, at: number, tag?: string) => void | Promise<void>;
  /** All the records that there are at the moment have come. */
  pause?: () => void;
  finish?: () => void | Promise<void>;
}

const CLEAR_SCREEN = "\x1b[H\x1b[J";
const TABLE_PERIOD_MS = 1000;

function printAll(output: Output, lines: Iterable<string>): void {
  for (const line of lines) output.text(`${line}\n`);
}

function histogramConsumer(output: Output, period: number, options: ConsumerOptions): Consumer {
  const histogram = new Histogram(period);
  return {
    record: (run, at, tag) => histogram.add(timeAt(run.view, at), tag),
    finish: () => printAll(output, histogram.lines(options.width || 80, options.timeFormat)),
  };
}

/** With `follow`, the whole table is printed again when the counts have changed. */
function topConsumer(output: Output, names: readonly string[], options: ConsumerOptions): Consumer {
  const top = new Top(names, options);
  const { follow, canRedraw, format = "text" } = options;
  let hasChanged = true;
  let printedAt = -Infinity;
  const print = (): void => {
    if (!hasChanged) return;
    if (follow && format === "text") {
      if (canRedraw) output.text(CLEAR_SCREEN);
      else if (printedAt > -Infinity) output.text("\n");
    }
    printAll(output, top.lines());
    [hasChanged, printedAt] = [false, performance.now()];
  };
  return {
    record(run, at, tag) {
      top.add(run, at, tag);
      hasChanged = true;
    },
    pause() {
      if (follow && performance.now() - printedAt >= TABLE_PERIOD_MS) print();
    },
    finish: print,
  };
}

async function moduleConsumer(
  output: Output,
  name: string,
  { prependPath = [], appendPath = [] }: ConsumerOptions,
): Promise<Consumer> {
  const plugin = await loadPlugin(name, [...prependPath.toReversed(), ".", ...appendPath]);
  // The module may print too, so nothing is held back.
  const call = async (result: unknown): Promise<void> => {
    const line = await result;
    if (typeof line === "string") output.text(`${line}\n`);
    output.flush();
  };
  await call(plugin.start?.());
  return {
    record: (run, at, tag) => call(plugin.record({ ...recordAt(run, at), tag })),
    finish: () => call(plugin.finish?.()),
  };
}

export async function consumerFor(output: Output, options: ConsumerOptions): Promise<Consumer> {
  const { histogram, top, module } = options;
  if (histogram !== undefined) return histogramConsumer(output, histogram, options);
  if (top) return topConsumer(output, top, options);
  if (module !== undefined) return moduleConsumer(output, module, options);
  return options.format === "combined" ? new CombinedPrinter(output) : new Printer(output, options);
}
