/** The `return`, `rewrite`, `break`, `set` and `if` of one block. */
import { convert } from "../convert.ts";
import { hostsFor } from "../hosts.ts";
import { CannotConvert, type Line, type Origin, type Outcome } from "../outcome.ts";
import {
  actionOf,
  nameOf,
  readAnswer,
  VARIABLE,
  type Answer,
  type Surroundings,
} from "./answers.ts";
import { entriesOf } from "./maps.ts";
import { both, matchOf, reachOf, selectBy, type Selection } from "./selection.ts";
import { allStatements, type Statement } from "./statements.ts";

export interface Context extends Surroundings {
  outcome: Outcome;
  /** By the name of the variable that each sets. */
  maps: Map<string, Statement>;
  /** The maps that a `return` or a `rewrite` uses. */
  usedMaps: Set<Statement>;
  selection: Selection;
  /** The variable of a map, which an `if` has found not to be empty. */
  filled?: string;
}

/** Their values stay the same for as long as the table follows a request. */
const STEADY = /^(?:scheme|host|http_host|server_name|uri|request_uri)$/;

export const isRule = ({ name }: Statement): boolean => name === "return" || name === "rewrite";

export function skipRules(
  statements: readonly Statement[],
  outcome: Outcome,
  reason: string,
): void {
  for (const each of allStatements(statements)) if (isRule(each)) outcome.skip(each, reason);
}

export function addAnswer(
  line: Line,
  answer: Answer,
  context: Context,
  more: Origin & { isQuiet?: boolean } = {},
): void {
  const { site, outcome } = context;
  const selection = both(context.selection, answer.selection ?? {});
  convert(
    line,
    {
      ...more,
      site,
      hosts: () => hostsFor(selection.hosts, site.hosts),
      matches: (action) => [
        matchOf(
          selection,
          action.kind === "redirect" && action.target.some((part) => typeof part === "number"),
        ),
      ],
      reach: () => reachOf(selection),
      action: (host) => actionOf(answer, selection, host, context),
      isForHttp: selection.isOnlyForHttp && answer.target?.startsWith("https://"),
      blocks: selection.testsFile ? "patterns" : "all",
    },
    outcome,
  );
}

/** One row for each entry of the map. */
function addEntries(answer: Answer, variable: string, map: Statement, context: Context): void {
  const isFilled = context.filled === variable;
  const selection = both(context.selection, answer.selection ?? {});
  const list = {};
  const problem = /\$\d/.test(answer.target ?? "")
    ? new CannotConvert("a pattern of the map may take the place of this rule's groups")
    : answer.problem;
  context.usedMaps.add(map);
  for (const entry of entriesOf(map)) {
    const target = answer.target?.replace(VARIABLE, (each) =>
      nameOf(each) === variable ? entry.value : each,
    );
    const goesOn = isFilled && /^0?$/.test(entry.value);
    const own = goesOn || target === "" ? {} : { ...answer, target, problem };
    addAnswer(
      entry,
      { ...own, selection: entry.selection },
      { ...context, selection },
      { list, endsOnlyList: goesOn, isQuiet: goesOn && entry.line === map.line },
    );
  }
}

function mapOf(name: string, { maps, variables }: Context): Statement | undefined {
  return variables.has(name) ? undefined : maps.get(name);
}

function addRule(statement: Statement, context: Context): void {
  const answer = readAnswer(statement);
  const names = [context.filled ?? "", ...(answer.target?.match(VARIABLE) ?? []).map(nameOf)];
  const variable = names.find((name) => mapOf(name, context)) ?? "";
  const map = mapOf(variable, context);
  if (!map) {
    addAnswer(statement, answer, context);
    return;
  }
  if (!answer.problem) {
    addEntries(answer, variable, map, context);
    return;
  }
  // One report is enough for a map of internal rewrites.
  context.outcome.skip(statement, answer.problem.message);
  const known = context.outcome.skipped.length;
  addEntries(answer, variable, map, context);
  context.outcome.skipped.length = known;
}

function insideIf({ words, line }: Statement, context: Context): Context {
  const bare = words
    .map((word, at) => (at === 0 ? word.replace(/^\(/, "") : word))
    .map((word, at) => (at === words.length - 1 ? word.replace(/\)$/, "") : word));
  const [variable = "", operator, text = ""] = bare[0] === "" ? bare.slice(1) : bare;
  const inside = { ...context, variables: new Map(context.variables) };
  const asksForValue = !operator || (operator === "!=" && text === "");
  if (asksForValue && mapOf(nameOf(variable), context))
    return { ...inside, filled: nameOf(variable) };

  const isSet = context.variables.has(nameOf(variable).replace("query_string", "args"));
  const selection =
    operator && /^!?(?:=|~\*?)$/.test(operator) && !isSet
      ? selectBy(variable, {
          text,
          isPattern: operator.includes("~"),
          ignoresCase: operator.endsWith("*"),
          isNegated: operator.startsWith("!"),
        })
      : {
          problem: new CannotConvert(`the table cannot test the condition at line ${line}`),
          testsFile: /^-[fdex]$/.test(variable),
        };
  return { ...inside, selection: both(context.selection, selection) };
}

function noteSet({ words: [variable = "", value = ""] }: Statement, { variables }: Context): void {
  const isSteady = (value.match(VARIABLE) ?? []).every((each) => STEADY.test(nameOf(each)));
  variables.set(nameOf(variable), isSteady ? value : undefined);
}

/** It changes the context's variables. */
export function addRules(statements: readonly Statement[], outer: Context): void {
  let context = outer;
  for (const statement of statements) {
    const { name, words, inside = [] } = statement;
    if (isRule(statement) || name === "break") addRule(statement, context);
    if (name === "set") noteSet(statement, context);
    if (name === "if") addRules(inside, insideIf(statement, context));
    for (const set of name === "if" ? inside.filter((each) => each.name === "set") : [])
      context.variables.set(nameOf(set.words[0] ?? ""), undefined);

    const usesMap = () =>
      (words.join(" ").match(VARIABLE) ?? []).some((each) => context.maps.has(nameOf(each)));
    const triesPattern =
      name === "rewrite" || (name === "if" && words.some((word) => /^!?~/.test(word)));
    if (context.selection.groups && (triesPattern || usesMap()))
      context = { ...context, selection: { ...context.selection, groups: undefined } };
  }
}
