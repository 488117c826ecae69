import type { Position, Report } from "../../model/diagnostics.ts";
import type { Word } from "../../model/interface.ts";
import { suggest } from "../../model/suggest.ts";
import type { Step, Syntax } from "./syntax.ts";

function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/**
 * A place in a declaration's unchecked value. Each reader reports a value of the wrong shape and
 * returns a harmless one, so that reading goes on.
 */
export class Cursor {
  constructor(
    readonly value: unknown,
    private readonly syntax: Syntax,
    readonly report: Report,
    private readonly path: readonly Step[] = [],
  ) {}

  get at(): Position {
    return this.syntax.locate(this.path, "value");
  }

  get keyAt(): Position {
    return this.syntax.locate(this.path, "key");
  }

  /** Another value, which the source has some steps further in. */
  child(value: unknown, ...steps: Step[]): Cursor {
    return new Cursor(value, this.syntax, this.report, [...this.path, ...steps]);
  }

  expected(what: string, suggestion = `write ${what}`): void {
    const name = this.path.findLast((step) => typeof step === "string") ?? "the default export";
    const problem = this.value === undefined ? "is missing" : `is not ${what}`;
    this.report(this.at, `${name} ${problem}`, suggestion);
  }

  entries(): [string, Cursor][] {
    if (isRecord(this.value)) {
      return Object.entries(this.value).map(([key, value]) => [key, this.child(value, key)]);
    }
    if (this.value !== undefined) this.expected("an object");
    return [];
  }

  /** The fields of an object that may have only these keys. */
  fields<Key extends string>(...keys: Key[]): Record<Key, Cursor> {
    const given = new Map(this.entries());
    for (const [key, field] of given) {
      if (keys.includes(key as Key)) continue;
      this.report(field.keyAt, `unknown key ${key}`, suggest(key, keys));
    }
    const fields = keys.map((key) => [key, given.get(key) ?? this.child(undefined, key)]);
    return Object.fromEntries(fields) as Record<Key, Cursor>;
  }

  items(): Cursor[] {
    if (Array.isArray(this.value)) return this.value.map((item, index) => this.child(item, index));
    if (this.value !== undefined) this.expected("an array");
    return [];
  }

  optionalText(): string | undefined {
    if (typeof this.value === "string") return this.value;
    if (this.value !== undefined) this.expected("a string");
    return undefined;
  }

  optionalWord(): Word | undefined {
    const text = this.optionalText();
    return text === undefined ? undefined : { text, at: this.at };
  }

  words(): Word[] {
    return this.items().flatMap((item) => item.optionalWord() ?? []);
  }

  /** A required text of one line. */
  line(): string {
    const text = typeof this.value === "string" ? this.value.trim() : "";
    if (text === "" || /[\p{Cc}\p{Zl}\p{Zp}]/u.test(text)) this.expected("one line of text");
    return text;
  }

  /** Text of any length, without the indentation that a template literal gave it. */
  prose(): string {
    const [first = "", ...rest] = (this.optionalText() ?? "").split(/\r\n?|\n/);
    const indents = rest.filter((line) => line.trim()).map((line) => line.search(/\S/));
    const indent = first.trim() ? 0 : indents.reduce((a, b) => Math.min(a, b), Infinity);
    const lines = [first, ...rest.map((line) => line.slice(indent))];
    return lines
      .join("\n")
      .replace(/^\s*\n/, "")
      .trimEnd();
  }

  flag(): boolean {
    if (typeof this.value === "boolean") return this.value;
    if (this.value !== undefined) this.expected("true or false");
    return false;
  }

  /** One of `choices`, the first by default. */
  choice<Choice extends string>(choices: readonly [Choice, ...Choice[]]): Choice {
    const text = this.optionalText() ?? choices[0];
    if (choices.includes(text as Choice)) return text as Choice;
    this.report(this.at, `unknown ${String(this.path.at(-1))} ${text}`, suggest(text, choices));
    return choices[0];
  }
}
