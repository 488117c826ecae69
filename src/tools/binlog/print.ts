/** Records as lines of text, CSV or JSON. */
import { forTerminal } from "../../system/visible-text.ts";
import { CsvColumns } from "./csv-columns.ts";
import { forCsv, forExactJson, forJson, forUnguardedCsv } from "./escape.ts";
import { timeAt, type Header } from "./header.ts";
import type { Output } from "./output.ts";
import type { Run } from "./scan.ts";
import { TimeFormat } from "./strftime.ts";
import { valueAt, type Value } from "./values.ts";

export interface PrintOptions {
  format?: "text" | "csv" | "ndjson" | "combined";
  timeFormat?: string;
  /** Print the seconds since the first record. */
  timeDiff?: boolean;
  number?: boolean;
  /** In CSV, put ' before a cell that looks like a formula. On by default. */
  formulaGuard?: boolean;
  /** In NDJSON, write a byte that is not UTF-8 as a lone surrogate. */
  surrogates?: boolean;
  spans?: readonly { tag?: string }[];
  /** Gives the column `source` its value for a file. */
  sourceOf?: (path: string) => string;
}

/** Writes a name or a value in CSV or JSON. */
type Encoder = (value: Value) => string;

export function encoderFor({ format, formulaGuard = true, surrogates }: PrintOptions): Encoder {
  if (format === "csv") return formulaGuard ? forCsv : forUnguardedCsv;
  return surrogates ? forExactJson : forJson;
}

const [SPACE, NEWLINE] = [32, 10];

export function describeFile({ path, format, names, recordSize, count, closed }: Header): string {
  const fields = names.length > 0 ? `, fields ${names.join(",")}` : "";
  return forTerminal(
    `# ${path}: format ${format}${fields}, ${count} records of ${recordSize} bytes, ${closed ? "closed" : "not closed"}`,
  );
}

export class Printer {
  private readonly times: TimeFormat;
  private readonly encode: Encoder;
  private count = 0;
  private first?: number;
  private pieces?: readonly string[];
  private encodedPieces: Buffer[] = [];
  private readonly columns = new CsvColumns();

  constructor(
    private readonly output: Output,
    private readonly options: PrintOptions,
  ) {
    this.times = new TimeFormat(options.timeFormat ?? "%FT%T.%6N%:z");
    this.encode = encoderFor(options);
  }

  expect(headers: readonly Header[]): void {
    for (const header of headers) this.columns.add(header);
  }

  record(run: Run, at: number, tag?: string): void {
    const time = timeAt(run.view, at);
    this.first ??= time;
    this.count++;
    const { format = "text" } = this.options;
    if (format === "text") {
      this.asText(run, at, time, tag);
      return;
    }

    const { header, bytes, view } = run;
    const lead: [string, Value][] = [
      ["time", this.options.timeDiff ? (time - this.first) / 1e6 : this.times.format(time)],
    ];
    if (this.options.sourceOf) lead.unshift(["source", this.options.sourceOf(header.path)]);
    if (this.options.number) lead.unshift(["number", this.count]);
    if (tag !== undefined) lead.unshift(["tag", tag]);
    const fields = format === "csv" ? this.columns.fieldsOf(header) : header.fields;
    const values = fields.map((field) => valueAt(bytes, view, at, field));
    this.output.text(
      format === "csv" ? this.asCsv(lead, values) : this.asJson(header, lead, values),
    );
    this.output.separator(NEWLINE);
  }

  /** A database cannot load a CSV without its row of names, even if there is no record. */
  finish(): void {
    const { format, spans, number, sourceOf } = this.options;
    const names = format === "csv" && this.count === 0 && this.columns.takeNewNames();
    if (!names) return;
    const lead = Object.entries({ tag: spans?.[0]?.tag, number, source: sourceOf, time: true });
    const all = [...lead.flatMap(([name, isThere]) => (isThere ? name : [])), ...names];
    this.output.text(`${all.map(this.encode).join()}\n`);
  }

  private asText({ header, bytes, view }: Run, at: number, time: number, tag?: string): void {
    const { output } = this;
    if (tag !== undefined) output.text(`${tag} `);
    if (this.options.number) output.text(`${this.count} `);
    if (this.options.sourceOf) output.text(`${forTerminal(this.options.sourceOf(header.path))} `);
    if (this.options.timeDiff) output.text(((time - (this.first ?? time)) / 1e6).toFixed(6));
    else this.printTime(time);
    for (const field of header.fields) {
      output.separator(SPACE);
      if (field.letter === "Z" && output.plain(bytes, at + field.offset, field.size)) continue;
      const value = valueAt(bytes, view, at, field);
      if (typeof value === "number" && value >>> 0 === value) output.digits(value);
      else output.text(typeof value === "string" ? forTerminal(value) : String(value ?? "-"));
    }
    output.separator(NEWLINE);
  }

  private printTime(time: number): void {
    const second = Math.floor(time / 1e6);
    const pieces = this.times.piecesAt(second);
    if (pieces !== this.pieces) this.encodedPieces = pieces.map((piece) => Buffer.from(piece));
    this.pieces = pieces;
    let index = 0;
    for (const piece of this.encodedPieces) {
      this.output.copy(piece);
      const digits = this.times.digits[index++];
      if (digits === undefined) break;
      const microseconds = time - second * 1e6;
      this.output.digits(
        digits === 6 ? microseconds : Math.floor((microseconds * 1000) / 10 ** (9 - digits)),
        digits,
      );
    }
  }

  private asCsv(lead: [string, Value][], values: Value[]): string {
    const row = [...lead.map(([, value]) => value), ...values].map(this.encode).join();
    const names = this.columns.takeNewNames();
    return names
      ? `${[...lead.map(([name]) => name), ...names].map(this.encode).join()}\n${row}`
      : row;
  }

  private asJson({ names }: Header, lead: [string, Value][], values: Value[]): string {
    const { encode } = this;
    const member = (name: string, value: Value): string => `${encode(name)}:${encode(value)}`;
    const fields =
      names.length > 0
        ? `{${values.map((value, index) => member(names[index] ?? "", value)).join()}}`
        : `[${values.map(encode).join()}]`;
    return `{${lead.map(([name, value]) => member(name, value)).join()},"fields":${fields}}`;
  }
}
