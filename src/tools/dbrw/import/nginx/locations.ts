/** nginx chooses one `location` for a request. The table takes the first row that matches. */
import { CannotConvert } from "../outcome.ts";
import { escapeText } from "../regex.ts";
import { requireDecoded } from "../source.ts";
import { addRules, draftsOf, skipRules, type Context } from "./rules.ts";
import { both, pathTest, type Selection } from "./selection.ts";
import type { Statement } from "./statements.ts";

interface Location {
  statement: Statement;
  modifier: string;
  text: string;
}

const RANKS: Record<string, number | undefined> = { "=": 0, "^~": 1, "~": 2, "~*": 2, "": 3 };

function locationOf(statement: Statement): Location {
  const [, modifier = "", text = ""] =
    /^(=|\^~|~\*?)? ?(.*)/s.exec(statement.words.join(" ")) ?? [];
  return { statement, modifier, text };
}

/** Exact paths, then prefixes with `^~`, then patterns in their order, then other prefixes. */
function byPriority(a: Location, b: Location): number {
  const rank = RANKS[a.modifier] ?? 0;
  return rank - (RANKS[b.modifier] ?? 0) || (rank % 2 ? b.text.length - a.text.length : 0);
}

function selectionOf({ modifier, text }: Location, all: readonly Location[]): Partial<Selection> {
  if (modifier === "=" || modifier.startsWith("~")) {
    return {
      paths: [pathTest({ text, isPattern: modifier !== "=", ignoresCase: modifier === "~*" })],
    };
  }
  requireDecoded(text);
  // Below a longer prefix without ^~, nginx does try the patterns.
  const longer = modifier ? all.filter((each) => !each.modifier && each.text.startsWith(text)) : [];
  return {
    paths: [{ pattern: `^${escapeText(text)}` }],
    exceptions: longer.map((each) => ({ pattern: `^${escapeText(each.text)}`, isNegated: true })),
  };
}

function addLocation(location: Location, all: readonly Location[], context: Context): void {
  const { statement, text } = location;
  const { outcome, site } = context;
  const inside = statement.inside ?? [];
  const has = (wanted: string) => inside.some(({ name }) => name === wanted);
  if (text.startsWith("@")) throw new CannotConvert("a client cannot ask for a named location");

  const selection = both(context.selection, selectionOf(location, all));
  if (has("internal")) {
    skipRules(inside, outcome, "a client cannot ask for an internal location");
  } else if (has("location")) {
    skipRules(inside, outcome, `the location at line ${statement.line} has locations inside it`);
  } else {
    const known = outcome.skipped.length;
    addRules(inside, { ...context, selection });
    if (has("return") && outcome.skipped.length === known) return;
  }
  // What this location does not redirect must not reach the rows of another.
  outcome.add(draftsOf(statement, {}, selection, site), { site });
}

export function addLocations(statements: readonly Statement[], context: Context): void {
  const all = statements.filter(({ name }) => name === "location").map(locationOf);
  for (const location of all.sort(byPriority)) {
    try {
      addLocation(location, all, context);
    } catch (error) {
      if (!(error instanceof CannotConvert)) throw error;
      skipRules([location.statement], context.outcome, error.message);
    }
  }
}
