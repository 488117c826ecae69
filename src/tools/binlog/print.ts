/** Records as lines of text, CSV or JSON. */
import { forTerminal } from "../../system/visible-text.ts";
import { forCsv, forJson, forJsonb, forUnguardedCsv } from "./escape.ts";
import { namesOf, timeAt, type Header } from "./header.ts";
import type { Output } from "./output.ts";
import type { Run } from "./scan.ts";
import { TimeFormat } from "./strftime.ts";
import { valueAt, type Value } from "./values.ts";

export interface PrintOptions {
  format?: "text" | "csv" | "ndjson";
  timeFormat?: string;
  /** Print the seconds since the first record. */
  timeDiff?: boolean;
  number?: boolean;
  /** In CSV, put ' before a cell that looks like a formula. On by default. */
  formulaGuard?: boolean;
  /** In NDJSON, write only what PostgreSQL's jsonb accepts. */
  jsonb?: boolean;
}

/** Writes a name or a value in CSV or JSON. */
type Encoder = (value: Value) => string;

export function encoderFor({ format, formulaGuard = true, jsonb = false }: PrintOptions): Encoder {
  if (format === "csv") return formulaGuard ? forCsv : forUnguardedCsv;
  return jsonb ? forJsonb : forJson;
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
  private described?: Header;
  private heading?: string;

  constructor(
    private readonly output: Output,
    private readonly options: PrintOptions,
  ) {
    this.times = new TimeFormat(options.timeFormat ?? "%FT%T.%6N%:z");
    this.encode = encoderFor(options);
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
    if (this.options.number) lead.unshift(["number", this.count]);
    if (tag !== undefined) lead.unshift(["tag", tag]);
    const values = header.fields.map((field) => valueAt(bytes, view, at, field));
    this.output.text(
      format === "csv" ? this.asCsv(header, lead, values) : this.asJson(header, lead, values),
    );
    this.output.separator(NEWLINE);
  }

  private asText({ header, bytes, view }: Run, at: number, time: number, tag?: string): void {
    const { output } = this;
    if (tag !== undefined) output.text(`${tag} `);
    if (this.options.number) output.text(`${this.count} `);
    if (this.options.timeDiff) output.text(((time - (this.first ?? time)) / 1e6).toFixed(6));
    else this.printTime(time);
    for (const field of header.fields) {
      output.separator(SPACE);
      if (field.letter === "Z" && output.plain(bytes, at + field.offset, field.size)) continue;
      const value = valueAt(bytes, view, at, field);
      if (typeof value === "number" && value >>> 0 === value) output.digits(value);
      else output.text(typeof value === "string" ? forTerminal(value) : String(value));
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

  /** A row of names comes first, and again wherever the columns change. */
  private asCsv(header: Header, lead: [string, Value][], values: Value[]): string {
    const row = [...lead.map(([, value]) => value), ...values].map(this.encode).join();
    if (header === this.described) return row;
    const [before, heading] = [
      this.heading,
      [...lead.map(([name]) => name), ...namesOf(header)].map(this.encode).join(),
    ];
    [this.described, this.heading] = [header, heading];
    return heading === before ? row : `${heading}\n${row}`;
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
