/** `--where`, `--fields` and `--top`, applied to the fields of each file. */
import { VmodkitError } from "../../model/errors.ts";
import { nearestOf } from "../../model/suggest.ts";
import { forTerminal } from "../../system/visible-text.ts";
import { damage, fieldsByName, namesOf, type Header } from "./header.ts";
import type { Condition, Ordering } from "./parse-where.ts";
import type { Batch, Observer, Run } from "./scan.ts";
import { ABSENT, valueAt, type Field, type Value } from "./values.ts";

/** Whether the record at `at` is wanted. */
type Test = (run: Run, at: number) => boolean;

/** The fields to show. */
export interface Wanted {
  names: readonly string[];
  /** A file that lacks one of these is left out. Any other field that it lacks is empty. */
  required: readonly string[];
  /** The user has typed these, so a name that no file has is a mistake. */
  typed?: readonly string[];
}

/** How to read the files that have one set of fields. */
export interface Reading {
  test?: Test;
  /** A header with only the wanted fields. */
  header: Header;
}

/** The query does not fit the fields of a file. */
class Mismatch extends Error {}

type Known = NonNullable<Value>;

/** A number and a bigint are never `===`, but `<=` and `>=` compare them exactly. */
const COMPARE: Record<Ordering, (a: Known, b: Known) => boolean> = {
  "==": (a, b) => a <= b && a >= b,
  "!=": (a, b) => !(a <= b && a >= b),
  "<": (a, b) => a < b,
  "<=": (a, b) => a <= b,
  ">": (a, b) => a > b,
  ">=": (a, b) => a >= b,
};

function lacking(header: Header, name: string): Mismatch {
  const names = namesOf(header);
  const nearest = nearestOf(name, names);
  const guess = nearest === undefined ? "" : ` (did you mean ${nearest}?)`;
  const hint = name === "time" ? " (binlogsel selects by time with -F and -T)" : guess;
  return new Mismatch(`there is no field ${name}${hint}; the fields are ${names.join(", ")}`);
}

function refuse(message: string): never {
  throw new VmodkitError("usage", forTerminal(message));
}

function fieldNamed(header: Header, name: string, isRequired = true): Field {
  const field = header.fields[namesOf(header).indexOf(name)];
  if (!field && isRequired) throw lacking(header, name);
  return field ?? ABSENT;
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
      return ({ bytes, view }, at) => pattern.test(String(valueAt(bytes, view, at, field) ?? ""));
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
      return ({ bytes, view }, at) => compare(valueAt(bytes, view, at, field) ?? NaN, wanted);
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
  private known: readonly Header[] = [];
  private hasFitted = false;

  constructor(
    private readonly condition: Condition | undefined,
    private readonly wanted: Wanted | undefined,
    private readonly observer: Observer,
  ) {}

  /** Throws unless the query fits one of these files or an earlier file. */
  private requireFit(headers: readonly Header[]): void {
    const newest = headers.at(-1);
    if (this.hasFitted || !newest) return;
    // The message is about the fields of all files, so that it names the real mistake.
    const byName = new Map(headers.flatMap((header) => [...fieldsByName(header)]));
    const all = { ...newest, names: [...byName.keys()], fields: [...byName.values()] };
    const unknown = this.wanted?.typed?.find((name) => !byName.has(name));
    if (unknown !== undefined) refuse(lacking(all, unknown).message);
    if (headers.every((header) => this.apply(header) instanceof Mismatch)) {
      const mismatch = this.apply(all);
      refuse(
        mismatch instanceof Mismatch ? mismatch.message : "no one file has all of these fields",
      );
    }
    this.hasFitted = true;
  }

  /** Returns the files of the batch that are not left out, with only the wanted fields. */
  begin({ headers, expected }: Batch): Header[] {
    this.known = headers;
    // A pipe may have what the known files lack.
    if (expected !== undefined) this.requireFit(headers);
    const readings = headers.map((header) => this.apply(header));
    return readings.flatMap((reading) => (reading instanceof Mismatch ? [] : reading.header));
  }

  /** Undefined for a file that is left out. */
  readingOf(header: Header): Reading | undefined {
    if (!this.hasFitted) this.requireFit([...this.known, header]);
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
    const { condition } = this;
    const { names, required = [] } = this.wanted ?? {};
    let reading: Reading | Mismatch;
    try {
      const fields = names?.map((name) => fieldNamed(header, name, required.includes(name)));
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
