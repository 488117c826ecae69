/** The count of records per period, as bars. */
import { VmodkitError } from "../../model/errors.ts";
import { TimeFormat } from "./strftime.ts";

/** A longer stretch of empty periods is one line. */
const MOST_EMPTY = 100;
const MOST_BARS = 1_000_000;

/** Any share above zero is visible. */
export function bar(share: number, width: number): string {
  return "█".repeat(Math.ceil(share * width));
}

export class Histogram {
  /** By tag, and by the start of the period. */
  private readonly counts = new Map<string | undefined, Map<number, number>>();
  private start = 0;
  private end = 0;

  /** In microseconds. Periods count from local midnight. */
  constructor(private readonly period: number) {}

  private startOf(time: number): number {
    const offsetAt = (moment: number): number => new Date(moment / 1000).getTimezoneOffset() * 60e6;
    const start = Math.floor((time - offsetAt(time)) / this.period) * this.period + offsetAt(time);
    // A day on which the clocks change is still one period.
    return this.period > 3600e6 ? start - offsetAt(time) + offsetAt(start) : start;
  }

  add(time: number, tag?: string): void {
    if (time < this.start || time >= this.end) {
      this.start = this.startOf(time);
      this.end = this.startOf(this.start + this.period * 1.5);
    }
    const counts = this.counts.get(tag) ?? new Map<number, number>();
    if (counts.size === 0) this.counts.set(tag, counts);
    counts.set(this.start, (counts.get(this.start) ?? 0) + 1);
    if (counts.size > MOST_BARS)
      throw new VmodkitError("usage", "that is more than a million bars; give a longer period");
  }

  *lines(width: number, timeFormat?: string): Generator<string, void> {
    const times = new TimeFormat(timeFormat ?? (this.period % 1e6 ? "%FT%T.%3N" : "%FT%T"));
    const most = [...this.counts.values()]
      .flatMap((counts) => [...counts.values()])
      .reduce((a, b) => Math.max(a, b), 0);
    for (const [tag, counts] of this.counts) {
      const line = (start: number, count: number): string => {
        const label = `${tag === undefined ? "" : `${tag} `}${times.format(start)} ${String(count).padStart(String(most).length)}`;
        return `${label} ${bar(count / most, Math.max(10, width - label.length - 1))}`.trimEnd();
      };
      let previous: number | undefined;
      for (const [start, count] of counts) {
        const empty = Math.round((start - (previous ?? start)) / this.period) - 1;
        if (empty > MOST_EMPTY) yield `(${empty} empty periods)`;
        for (let i = empty; i > 0 && empty <= MOST_EMPTY; i--)
          yield line(this.startOf(start - (i - 0.5) * this.period), 0);
        yield line(start, count);
        previous = start;
      }
    }
  }
}
