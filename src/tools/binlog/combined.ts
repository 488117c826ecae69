/** Records as the lines of NCSA's combined format, as varnishncsa prints them. */
import { timeAt } from "./header.ts";
import type { Output } from "./output.ts";
import type { Wanted } from "./query.ts";
import type { Run } from "./scan.ts";
import { TimeFormat } from "./strftime.ts";
import { ABSENT, valueAt, type Field } from "./values.ts";

/** A run's header has these fields, in this order. */
export const COMBINED: Wanted = {
  names: "client seconds method host url protocol status bytes referer agent".split(" "),
  required: ["client", "method", "url"],
};

const [NEWLINE, SPACE, QUOTE, DASH, SLASH] = [10, 32, 34, 45, 47];
const SCHEME = Buffer.from("http://");
const NO_HOST = Buffer.from("localhost");
const MOST_KEPT_TIMES = 1000;

export class CombinedPrinter {
  private readonly format = new TimeFormat(' - - [%d/%b/%Y:%T %z] "');
  /** By the second. Requests end in another order than they begin. */
  private readonly times = new Map<number, Buffer>();

  constructor(private readonly output: Output) {}

  record(run: Run, at: number): void {
    const { output } = this;
    const { fields } = run.header;
    this.value(run, at, fields[0]);
    const seconds = Number(valueAt(run.bytes, run.view, at, fields[1] ?? ABSENT)) || 0;
    output.copy(this.timeOf(Math.floor(timeAt(run.view, at) / 1e6 - seconds)));
    this.value(run, at, fields[2]);
    output.separator(SPACE);
    this.target(run, at, fields[3] ?? ABSENT, fields[4] ?? ABSENT);
    output.separator(SPACE);
    this.value(run, at, fields[5]);
    output.separator(QUOTE);
    output.separator(SPACE);
    this.value(run, at, fields[6]);
    output.separator(SPACE);
    this.value(run, at, fields[7]);
    this.quoted(run, at, fields[8]);
    this.quoted(run, at, fields[9]);
    output.separator(NEWLINE);
  }

  private timeOf(second: number): Buffer {
    let text = this.times.get(second);
    if (text) return text;
    if (this.times.size === MOST_KEPT_TIMES) this.times.clear();
    this.times.set(second, (text = Buffer.from(this.format.format(second * 1e6))));
    return text;
  }

  private target(run: Run, at: number, host: Field, url: Field): void {
    if (host.letter === "Z" && run.bytes[at + url.offset] === SLASH) {
      this.output.copy(SCHEME);
      if (run.bytes[at + host.offset] === 0) this.output.copy(NO_HOST);
      else this.value(run, at, host);
    }
    this.value(run, at, url);
  }

  private quoted(run: Run, at: number, field?: Field): void {
    this.output.separator(SPACE);
    this.output.separator(QUOTE);
    this.value(run, at, field);
    this.output.separator(QUOTE);
  }

  private value({ bytes, view }: Run, at: number, field = ABSENT): void {
    const { output } = this;
    if (field.letter === "Z") {
      if (!output.escaped(view, at + field.offset, field.size)) output.separator(DASH);
      return;
    }
    const value = valueAt(bytes, view, at, field);
    if (typeof value === "number" && value >>> 0 === value) output.digits(value);
    else output.text(String(value ?? "-"));
  }
}
