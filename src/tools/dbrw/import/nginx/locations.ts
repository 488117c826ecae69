/** nginx chooses one `location` for a request. The table takes the first row that matches. */
import { escapeText } from "../regex.ts";
import type { Guard } from "../source.ts";
import { changedStatusesIn } from "./error-pages.ts";
import { addAnswer, addRules, skipRules, type Context } from "./rules.ts";
import { both, problemOfPath, selectBy, type Selection } from "./selection.ts";
import type { Statement } from "./statements.ts";

interface Location {
  statement: Statement;
  modifier: string;
  text: string;
}

function locationOf(statement: Statement): Location {
  const [, modifier = "", text = ""] =
    /^(=|\^~|~\*?)? ?(.*)/s.exec(statement.words.join(" ")) ?? [];
  return { statement, modifier, text };
}

const isPrefix = ({ modifier }: Location): boolean => modifier === "" || modifier === "^~";
const startingWith = ({ text }: Location): Guard => ({ pattern: `^${escapeText(text)}` });
const outside = (location: Location): Guard => ({ ...startingWith(location), isNegated: true });

/** The locations of one block. Those inside a location see only the requests that it has taken. */
class Level {
  readonly #all: Location[];
  /** In the order of their texts, so that the longer ones follow each. */
  readonly #prefixes: Location[];
  readonly #inner = new Map<Location, Level>();

  constructor(
    statements: readonly Statement[],
    private readonly context: Context,
    private readonly isNested: boolean,
  ) {
    const all = statements.filter(({ name }) => name === "location").map(locationOf);
    const named = all.filter(({ text }) => text.startsWith("@"));
    skipRules(
      named.map(({ statement }) => statement),
      context.outcome,
      "a client cannot ask for a named location",
    );
    this.#all = all.filter(({ text }) => !text.startsWith("@"));
    this.#prefixes = this.#all
      .filter(isPrefix)
      .sort((a, b) => (a.text < b.text ? -1 : Number(a.text > b.text)));
  }

  /** What comes before the patterns of the blocks around this one: exact paths, and then patterns. */
  addFirstChoices(): void {
    for (const location of this.#all.filter(({ modifier }) => modifier === "="))
      this.#addWhole(location);
    for (const [index, location] of this.#longestFirst()) {
      const stopsHere = location.modifier === "^~" && !this.isNested;
      if (!stopsHere && !location.statement.inside?.some(({ name }) => name === "location"))
        continue;
      const exceptions = this.#longerThan(index)
        .filter(({ modifier }) => !modifier || this.isNested)
        .map(outside);
      if (stopsHere) this.#addWhole(location, exceptions);
      else this.#innerOf(location, exceptions).addFirstChoices();
    }
    // A ^~ stops only the patterns of its own block.
    const stops = this.#prefixes.filter(({ modifier }) => modifier && this.isNested).map(outside);
    for (const location of this.#all.filter(({ modifier }) => modifier.startsWith("~")))
      this.#addWhole(location, stops);
  }

  /** What is left when no pattern has matched. */
  addPrefixes(): void {
    for (const [, location] of this.#longestFirst()) {
      if (location.modifier && !this.isNested) continue;
      this.#inner.get(location)?.addPrefixes();
      this.#addOwnRules(location, this.#contextOf(location, []));
    }
  }

  #longestFirst(): [number, Location][] {
    const places = new Map(this.#prefixes.map((location, index) => [location, index]));
    const written = this.#all.filter(isPrefix).sort((a, b) => b.text.length - a.text.length);
    return written.map((location) => [places.get(location) ?? 0, location]);
  }

  #longerThan(index: number): Location[] {
    const text = this.#prefixes[index]?.text ?? "";
    let end = index + 1;
    while (this.#prefixes[end]?.text.startsWith(text)) end++;
    return this.#prefixes.slice(index + 1, end).filter((other) => other.text !== text);
  }

  #contextOf(location: Location, exceptions: Guard[]): Context {
    const { modifier, text, statement } = location;
    const own: Partial<Selection> = isPrefix(location)
      ? { paths: [startingWith(location)], problem: problemOfPath(text) }
      : selectBy("$uri", { text, isPattern: modifier !== "=", ignoresCase: modifier === "~*" });
    return {
      ...this.context,
      selection: both(this.context.selection, { ...own, exceptions }),
      changedStatuses: changedStatusesIn(statement.inside ?? [], this.context.changedStatuses),
      variables: new Map(this.context.variables),
    };
  }

  #innerOf(location: Location, exceptions: Guard[]): Level {
    const { inside = [] } = location.statement;
    const isInternal = inside.some(({ name }) => name === "internal");
    const level = new Level(isInternal ? [] : inside, this.#contextOf(location, exceptions), true);
    this.#inner.set(location, level);
    return level;
  }

  #addWhole(location: Location, exceptions: Guard[] = []): void {
    const inner = this.#innerOf(location, exceptions);
    inner.addFirstChoices();
    inner.addPrefixes();
    this.#addOwnRules(location, this.#contextOf(location, exceptions));
  }

  #addOwnRules({ statement }: Location, context: Context): void {
    const { inside = [] } = statement;
    const has = (wanted: string) => inside.some(({ name }) => name === wanted);
    const known = context.outcome.skipped.length;
    if (has("internal"))
      skipRules(inside, context.outcome, "a client cannot ask for an internal location");
    else addRules(inside, context);
    if (has("return") && context.outcome.skipped.length === known) return;
    // What this location does not redirect must not reach the rows of another.
    addAnswer(statement, {}, context, { isQuiet: true });
  }
}

export function addLocations(statements: readonly Statement[], context: Context): void {
  const level = new Level(statements, context, false);
  level.addFirstChoices();
  level.addPrefixes();
}
