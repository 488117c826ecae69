/** The most common values of some fields, with their counts. */
import { VmodkitError } from "../../model/errors.ts";
import { forTerminal } from "../../system/visible-text.ts";
import { bar } from "./histogram.ts";
import { encoderFor, type PrintOptions } from "./print.ts";
import type { Run } from "./scan.ts";
import { valueAt, type Value } from "./values.ts";

export interface TopOptions extends PrintOptions {
  /** The most rows for each tag. */
  limit?: number;
  /** Of the terminal. */
  width?: number;
}

interface Row {
  values: Value[];
  count: number;
}

/** CSV and NDJSON are for programs, so by default they get every row. */
export const ROWS_OF_TEXT = 20;
const MOST_VALUES = 2_000_000;
const MOST_CHARACTERS = 256 * 2 ** 20;

export class Top {
  /** By tag, and by the values as text. */
  private readonly tables = new Map<string | undefined, Map<string, Row>>();
  private rowCount = 0;
  private characters = 0;

  constructor(
    private readonly names: readonly string[],
    private readonly options: TopOptions,
  ) {}

  /** The run's header has only the fields that are counted. */
  add({ header, bytes, view }: Run, at: number, tag?: string): void {
    const values = header.fields.map((field) => valueAt(bytes, view, at, field));
    // No value holds a NUL.
    const key = values.length === 1 ? String(values[0] ?? "") : values.join("\0");
    const table = this.tables.get(tag) ?? new Map<string, Row>();
    const row = table.get(key);
    if (row) {
      row.count++;
      return;
    }
    this.tables.set(tag, table.set(key, { values, count: 1 }));
    this.characters += key.length;
    if (++this.rowCount > MOST_VALUES || this.characters > MOST_CHARACTERS) {
      throw new VmodkitError(
        "usage",
        `--top has met too many different values (${this.rowCount}); select fewer records`,
      );
    }
  }

  /** The most common value is first. Values with the same count are in the order they came in. */
  *lines(): Generator<string, void> {
    const { format = "text", limit = format === "text" ? ROWS_OF_TEXT : Infinity } = this.options;
    const encode = encoderFor(this.options);
    if (format === "csv") {
      const hasTags = this.tables.size > 0 && !this.tables.has(undefined);
      yield [...(hasTags ? ["tag"] : []), "count", ...this.names].map(encode).join();
    }
    for (const [tag, table] of this.tables) {
      const rows = [...table.values()].sort((a, b) => b.count - a.count);
      const shown = rows.slice(0, limit);
      if (format === "text") {
        yield* this.asText(shown, rows.slice(limit), tag);
      } else if (format === "csv") {
        for (const { count, values } of shown)
          yield [...(tag === undefined ? [] : [tag]), count, ...values].map(encode).join();
      } else {
        yield* this.asJson(shown, tag);
      }
    }
  }

  /** The values come last, because their width on a terminal has no bound. */
  private *asText(shown: Row[], others: Row[], tag?: string): Generator<string, void> {
    const lead = tag === undefined ? "" : `${tag} `;
    const most = shown[0]?.count ?? 0;
    const width = Math.max(10, Math.floor((this.options.width || 80) / 4));
    for (const { count, values } of shown) {
      const number = String(count).padStart(String(most).length);
      const text = forTerminal(values.map((value) => value ?? "-").join(" "));
      yield `${lead}${number} ${bar(count / most, width).padEnd(width)} ${text}`;
    }
    if (others.length === 0) return;
    const records = others.reduce((sum, { count }) => sum + count, 0);
    yield `${lead}(other values: ${others.length}, their records: ${records}; --limit shows more)`;
  }

  private *asJson(shown: Row[], tag?: string): Generator<string, void> {
    const encode = encoderFor(this.options);
    const lead = tag === undefined ? "" : `"tag":${encode(tag)},`;
    for (const [index, { count, values }] of shown.entries()) {
      const fields = values.map((value, at) => `${encode(this.names[at] ?? "")}:${encode(value)}`);
      yield `{${lead}"rank":${index + 1},"count":${count},"fields":{${fields.join()}}}`;
    }
  }
}
