/** `--where`, `--fields` and `--top`, applied to the fields of each file. */
import { VmodkitError } from "../../model/errors.ts";
import { nearestOf } from "../../model/suggest.ts";
import { forTerminal } from "../../system/visible-text.ts";
import { damage, namesOf, type Header } from "./header.ts";
import type { Condition, Ordering } from "./parse-where.ts";
import type { Observer, Run } from "./scan.ts";
import { valueAt, type Field, type Value } from "./values.ts";

/** Whether the record at `at` is wanted. */
type Test = (run: Run, at: number) => boolean;

/** How to read the files that have one set of fields. */
export interface Reading {
  test?: Test;
  /** A header with only the wanted fields. */
  header: Header;
}

/** The query does not fit the fields of a file. */
class Mismatch extends Error {}

/** A number and a bigint are never `===`, but `<=` and `>=` compare them exactly. */
const COMPARE: Record<Ordering, (a: Value, b: Value) => boolean> = {
  "==": (a, b) => a <= b && a >= b,
  "!=": (a, b) => !(a <= b && a >= b),
  "<": (a, b) => a < b,
  "<=": (a, b) => a <= b,
  ">": (a, b) => a > b,
  ">=": (a, b) => a >= b,
};

function fieldNamed(header: Header, name: string): Field {
  const names = namesOf(header);
  const field = header.fields[names.indexOf(name)];
  if (field) return field;
  const nearest = nearestOf(name, names);
  const guess = nearest === undefined ? "" : ` (did you mean ${nearest}?)`;
  const hint = name === "time" ? " (binlogsel selects by time with -F and -T)" : guess;
  throw new Mismatch(`there is no field ${name}${hint}; the fields are ${names.join(", ")}`);
}

function numberFor({ letter }: Field, digits: string): number | bigint {
  const isExact = !"fd".includes(letter) && /^[-+]?\d+$/.test(digits);
  return isExact && !Number.isSafeInteger(Number(digits)) ? BigInt(digits) : Number(digits);
}

function testOf(condition: Condition, header: Header): Test {
  switch (condition.kind) {
    case "and":
    case "or": {
      const tests = condition.parts.map((part) => testOf(part, header));
      const decisive = condition.kind === "or";
      return (run, at) => {
        for (const test of tests) if (test(run, at) === decisive) return decisive;
        return !decisive;
      };
    }
    case "not": {
      const test = testOf(condition.part, header);
      return (run, at) => !test(run, at);
    }
    case "match": {
      const [field, { pattern }] = [fieldNamed(header, condition.field), condition];
      return ({ bytes, view }, at) => pattern.test(String(valueAt(bytes, view, at, field)));
    }
    case "number":
    case "text": {
      const field = fieldNamed(header, condition.field);
      const isText = field.letter === "Z";
      if (isText && condition.kind === "number")
        throw new Mismatch(
          `the field ${condition.field} is text; put ${condition.value} in quotes`,
        );
      if (!isText && condition.kind === "text")
        throw new Mismatch(`the field ${condition.field} is a number; write it without quotes`);
      const wanted = isText ? condition.value : numberFor(field, condition.value);
      const compare = COMPARE[condition.operator];
      return ({ bytes, view }, at) => compare(valueAt(bytes, view, at, field), wanted);
    }
  }
}

/**
 * A log's fields may change with a new VCL. If the query fits no file, then the query is wrong. If
 * it fits some files, then the other files are reported and left out.
 */
export class Query {
  private readonly readings = new WeakMap<Header, Reading | Mismatch>();
  private readonly reported = new Set<string>();
  private hasFitted = false;

  constructor(
    private readonly condition: Condition | undefined,
    private readonly names: readonly string[] | undefined,
    private readonly observer: Observer,
  ) {}

  /** Throws unless the query fits one of these files or an earlier file. */
  requireFit(headers: readonly Header[]): void {
    this.hasFitted ||= headers.some((header) => !(this.apply(header) instanceof Mismatch));
    const newest = this.hasFitted ? undefined : headers.at(-1);
    const mismatch = newest && this.apply(newest);
    if (mismatch instanceof Mismatch)
      throw new VmodkitError("usage", forTerminal(mismatch.message));
  }

  /** Undefined for a file that is left out. */
  readingOf(header: Header): Reading | undefined {
    if (!this.hasFitted) this.requireFit([header]);
    const reading = this.apply(header);
    if (!(reading instanceof Mismatch)) return reading;
    if (!this.reported.has(reading.message)) {
      const problem = `this file and all files with its fields are left out: ${reading.message}`;
      this.observer.onDamage(damage(header.path, problem));
      this.reported.add(reading.message);
    }
    return undefined;
  }

  private apply(header: Header): Reading | Mismatch {
    const known = this.readings.get(header);
    if (known) return known;
    const { condition, names } = this;
    let reading: Reading | Mismatch;
    try {
      const fields = names?.map((name) => fieldNamed(header, name));
      reading = {
        test: condition && testOf(condition, header),
        header: names && fields ? { ...header, names, fields } : header,
      };
    } catch (error) {
      if (!(error instanceof Mismatch)) throw error;
      reading = error;
    }
    this.readings.set(header, reading);
    return reading;
  }
}
