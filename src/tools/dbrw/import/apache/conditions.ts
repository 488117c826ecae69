/** `RewriteCond`, for the host, the path and the query string. */
import { CannotConvert, caught } from "../outcome.ts";
import { wholeTextsOf } from "../regex.ts";
import { isOnlyForHttp } from "../schemes.ts";
import { exactly, requireDecoded, type Guard } from "../source.ts";
import { rewriteWordsOf, type Directive } from "./directives.ts";

type Subject = "host" | "path" | "query";

export interface Conditions {
  /** In each inner list, one test must hold. */
  host: Guard[][];
  path: Guard[][];
  /** The query strings that match, or `[undefined]` if any does. */
  queries: (string | undefined)[];
  /** The last tests that fill `%0` to `%9`, if they are of the host. */
  hostGroups?: Guard[];
  /** A condition is missing from these. */
  problem?: CannotConvert;
  /** The rule applies only to a file that exists. */
  testsFile?: boolean;
  /** `only`: no request with HTTPS passes. `also`: each one with HTTP does, and that is left out. */
  http?: "only" | "also";
}

const SUBJECTS = new Map<string, Subject>([
  ["%{HTTP_HOST}", "host"],
  ["%{HTTP:HOST}", "host"],
  ["%{SERVER_NAME}", "host"],
  ["%{REQUEST_URI}", "path"],
  ["%{QUERY_STRING}", "query"],
]);

/** Splits `[NC,OR]`. Apache ignores the words after it. */
export function flagsIn(word: string | undefined): string[] {
  if (word === undefined) return [];
  if (!/^\[.*\]$/.test(word)) {
    throw new CannotConvert(`expected flags in brackets and without spaces, not ${word}`);
  }
  return word
    .slice(1, -1)
    .split(",")
    .map((flag) => flag.trim())
    .filter(Boolean);
}

interface Condition {
  /** The subject, or why there is none. */
  subject: Subject | CannotConvert;
  test: Guard;
  isOr: boolean;
  testsFile: boolean;
  isOnlyForHttp: boolean;
}

function subjectOf({ line, problem }: Directive, variable: string, comparison: string): Subject {
  if (problem)
    throw new CannotConvert(`the condition at line ${line} cannot be converted: ${problem}`);
  const subject = SUBJECTS.get(variable.toUpperCase());
  if (!subject)
    throw new CannotConvert(
      `the condition at line ${line} tests ${variable}, which the table cannot see`,
    );
  if (/^(?:$|[<>]|-(?:[a-zA-Z]$|eq|ge|gt|le|lt|ne))/.test(comparison)) {
    throw new CannotConvert(`the condition at line ${line} is not a pattern or an = comparison`);
  }
  if (subject === "path") requireDecoded(comparison);
  return subject;
}

function readCondition(directive: Directive): Condition {
  const [variable = "", written = "", flagsWord] = rewriteWordsOf(directive.text);
  const isNegated = written.startsWith("!");
  const comparison = written.slice(Number(isNegated));
  const pattern = /^=./.test(comparison) ? exactly(comparison.replace(/^=(""$)?/, "")) : comparison;
  const flags = caught(() => flagsIn(flagsWord).map((flag) => flag.toLowerCase()));
  // With flags that cannot be read, the next condition may be an alternative.
  const has = (...names: string[]) =>
    flags instanceof CannotConvert || names.some((name) => flags.includes(name));
  const test = { pattern, isNegated, ignoresCase: has("nc", "nocase") };
  return {
    subject:
      flags instanceof CannotConvert
        ? flags
        : caught(() => subjectOf(directive, variable, comparison)),
    test,
    isOr: has("or", "ornext"),
    testsFile: /^-[fdslLhxF]$/.test(written),
    isOnlyForHttp: !directive.problem && isOnlyForHttp(variable, test),
  };
}

/** Those that OR joins are in one list. */
function alternativesOf(directives: readonly Directive[]): Condition[][] {
  const lists: Condition[][] = [];
  for (const condition of directives.map(readCondition)) {
    if (!lists.at(-1)?.at(-1)?.isOr) lists.push([]);
    lists.at(-1)?.push(condition);
  }
  return lists;
}

function commonSubject(list: readonly Condition[]): Subject | CannotConvert {
  const subjects = [...new Set(list.map(({ subject }) => subject))];
  const problem = subjects.find((subject) => subject instanceof CannotConvert);
  const [only, other] = subjects;
  return (
    problem ??
    (only && !other
      ? only
      : new CannotConvert(`OR joins the ${String(only)} and the ${String(other)}`))
  );
}

function queriesOf([tests, ...more]: Guard[][]): (string | undefined)[] {
  if (!tests) return [undefined];
  return tests.flatMap(({ pattern, isNegated, ignoresCase }) => {
    const texts = wholeTextsOf(pattern);
    if (texts && more.length === 0 && !isNegated && !(ignoresCase && /[a-z]/i.test(pattern))) {
      return texts;
    }
    throw new CannotConvert("a row can test the query string only for one exact text");
  });
}

export function readConditions(
  directives: readonly Directive[],
  leadsToHttps: boolean,
): Conditions {
  const tests: Record<Subject, Guard[][]> = { host: [], path: [], query: [] };
  const facts: Partial<Conditions> = {};
  for (const all of alternativesOf(directives)) {
    const list = all.filter((each) => !leadsToHttps || !each.isOnlyForHttp);
    if (list.length === 0) facts.http = "only";
    else if (list.length < all.length) facts.http ??= "also";
    const subject = commonSubject(list);
    if (subject instanceof CannotConvert || all.at(-1)?.isOr) {
      facts.problem ??=
        subject instanceof CannotConvert
          ? subject
          : new CannotConvert("the last condition has OR, so Apache ignores it; remove OR");
      facts.testsFile ||= list.every(({ testsFile }) => testsFile);
      continue;
    }
    const own = list.map(({ test }) => test);
    tests[subject].push(own);
    if (own.some(({ isNegated }) => !isNegated))
      facts.hostGroups = subject === "host" ? own : undefined;
  }
  const queries = caught(() => queriesOf(tests.query));
  if (queries instanceof CannotConvert) facts.problem ??= queries;
  return {
    ...facts,
    host: tests.host,
    path: tests.path,
    queries: queries instanceof CannotConvert ? [undefined] : queries,
  };
}
