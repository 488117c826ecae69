/** The `return`, `rewrite` and `if` of one block. */
import { draftOf } from "../drafts.ts";
import { hostsFor } from "../hosts.ts";
import { CannotConvert, type Draft, type Line, type Outcome, type Site } from "../outcome.ts";
import { actionOf, nameOf, readAnswer, VARIABLE, type Answer } from "./answers.ts";
import { entriesOf } from "./maps.ts";
import { both, matchOf, selectBy, type Selection } from "./selection.ts";
import { allStatements, type Statement } from "./statements.ts";

export interface Context {
  outcome: Outcome;
  site: Site;
  /** By the name of the variable that each sets. */
  maps: Map<string, Statement>;
  /** The maps that a `return` or a `rewrite` uses. */
  usedMaps: Set<Statement>;
  selection: Selection;
  /** The variable of a map, which an `if` has found not to be empty. */
  filled?: string;
}

export const isRule = ({ name }: Statement): boolean => name === "return" || name === "rewrite";

export function skipRules(
  statements: readonly Statement[],
  outcome: Outcome,
  reason: string,
): void {
  for (const each of allStatements(statements)) if (isRule(each)) outcome.skip(each, reason);
}

export function draftsOf(line: Line, answer: Answer, selection: Selection, site: Site): Draft[] {
  const all = both(selection, answer.selection ?? {});
  return hostsFor(all.hosts, site.hosts).map((host) => {
    const action = actionOf(answer, all, host, site);
    const needsGroups =
      action.kind === "redirect" && action.target.some((part) => typeof part === "number");
    return draftOf(line, host, matchOf(all, needsGroups), action);
  });
}

/** One row for each entry of the map. */
function addEntries(answer: Answer, variable: string, map: Statement, context: Context): void {
  const { outcome, site, filled } = context;
  const selection = both(context.selection, answer.selection ?? {});
  const list = {};
  context.usedMaps.add(map);
  for (const entry of entriesOf(map)) {
    const target = answer.target?.replace(VARIABLE, (each) =>
      nameOf(each) === variable ? entry.value : each,
    );
    const isEmpty = filled ? /^0?$/.test(entry.value) : target === "";
    const own = isEmpty ? {} : { ...answer, target, selection: undefined };
    const drafts = outcome.attempt(entry, () =>
      draftsOf(entry, own, both(selection, entry.select()), site),
    );
    outcome.add(drafts, { site, list });
  }
}

function addRule(statement: Statement, context: Context): void {
  const { outcome, site, selection, maps, filled } = context;
  const answer = readAnswer(statement);
  const names = [filled ?? "", ...(answer.target?.match(VARIABLE) ?? []).map(nameOf)];
  const variable = names.find((name) => maps.has(name)) ?? "";
  const map = maps.get(variable);
  if (map) addEntries(answer, variable, map, context);
  else outcome.add(draftsOf(statement, answer, selection, site), { site });
}

function insideIf({ words, line }: Statement, context: Context): Context {
  const bare = words
    .map((word, at) => (at === 0 ? word.replace(/^\(/, "") : word))
    .map((word, at) => (at === words.length - 1 ? word.replace(/\)$/, "") : word));
  const [variable = "", operator, text = ""] = bare[0] === "" ? bare.slice(1) : bare;
  const asksForValue = !operator || (operator === "!=" && text === "");
  if (asksForValue && context.maps.has(nameOf(variable))) {
    return { ...context, filled: nameOf(variable) };
  }
  if (!operator || !/^!?(?:=|~\*?)$/.test(operator)) {
    throw new CannotConvert(`the table cannot test the condition at line ${line}`);
  }
  const selection = selectBy(variable, {
    text,
    isPattern: operator.includes("~"),
    ignoresCase: operator.endsWith("*"),
    isNegated: operator.startsWith("!"),
  });
  return { ...context, selection: both(context.selection, selection) };
}

export function addRules(statements: readonly Statement[], context: Context): void {
  const { outcome } = context;
  for (const statement of statements) {
    if (isRule(statement)) {
      outcome.attempt(statement, () => addRule(statement, context));
    } else if (statement.name === "break") {
      outcome.skip(statement, "the table has nothing like break, and goes on to the next rules");
    } else if (statement.name === "if") {
      try {
        addRules(statement.inside ?? [], insideIf(statement, context));
      } catch (error) {
        if (!(error instanceof CannotConvert)) throw error;
        skipRules(statement.inside ?? [], outcome, error.message);
      }
    }
  }
}
