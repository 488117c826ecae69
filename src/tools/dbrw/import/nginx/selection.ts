/** Which requests a statement is for: what its `location`, its `if` and a `map` have tested. */
import { CannotConvert, caught } from "../outcome.ts";
import { escapeText, prefixOf } from "../regex.ts";
import { isOnlyForHttp } from "../schemes.ts";
import { ANY_PATH, decodePath, encodePath, exactly, requireDecoded } from "../source.ts";
import type { Guard, Match, PathTest } from "../source.ts";

export interface Selection {
  hosts: Guard[][];
  /** In the order in which nginx runs them. */
  paths: PathTest[];
  exceptions: Guard[];
  /** Tests of `$request_uri`, which is not decoded, and has the query string at its end. */
  urls: Guard[];
  query?: string;
  /** The test that `$1` is from. Each pattern that nginx tries takes the groups of the one before. */
  groups?: Guard;
  /** A test is missing, so that these are more requests than nginx selects. */
  problem?: CannotConvert;
  testsFile?: boolean;
  isOnlyForHttp?: boolean;
}

export const EVERY_REQUEST: Selection = { hosts: [], paths: [], exceptions: [], urls: [] };

export function both(a: Selection, b: Partial<Selection>): Selection {
  const hasTwoQueries = a.query !== undefined && b.query !== undefined && a.query !== b.query;
  return {
    ...a,
    ...b,
    hosts: [...a.hosts, ...(b.hosts ?? [])],
    paths: [...a.paths, ...(b.paths ?? [])],
    exceptions: [...a.exceptions, ...(b.exceptions ?? [])],
    urls: [...a.urls, ...(b.urls ?? [])],
    problem:
      a.problem ??
      b.problem ??
      (hasTwoQueries ? new CannotConvert("it tests the query string twice") : undefined),
  };
}

/** A text that a variable is equal to, or a pattern that it matches. */
export interface Comparison {
  text: string;
  isPattern: boolean;
  ignoresCase: boolean;
  isNegated?: boolean;
}

export function problemOfPath(text: string): CannotConvert | undefined {
  return caught(() => requireDecoded(text)) ?? undefined;
}

function selectByPath(test: Guard, { text, isPattern }: Comparison): Partial<Selection> {
  const problem =
    !isPattern && text.includes("?")
      ? new CannotConvert(
          "nginx compares the path without the query string here, so ? never matches",
        )
      : problemOfPath(text);
  if (test.isNegated) return problem ? { problem } : { exceptions: [test] };
  return { paths: [isPattern ? test : { ...test, exact: encodePath(text) }], problem };
}

function selectByUrl(test: Guard, { text, isPattern }: Comparison): Partial<Selection> {
  if (isPattern || test.isNegated) return { urls: [test] };
  const [, exact = "", query = ""] = /^([^?]*)\??(.*)/s.exec(text) ?? [];
  return { paths: [{ ...test, pattern: exactly(decodePath(exact)), exact }], query };
}

export function selectBy(variable: string, comparison: Comparison): Partial<Selection> {
  const { text, isPattern, ignoresCase, isNegated } = comparison;
  const test = { pattern: isPattern ? text : exactly(text), ignoresCase, isNegated };
  const groups = isPattern ? { groups: isNegated ? undefined : test } : {};
  if (/^\$(?:host|http_host)$/.test(variable)) return { hosts: [[test]], ...groups };
  if (/^\$(?:document_)?uri$/.test(variable))
    return { ...selectByPath(test, comparison), ...groups };
  if (variable === "$request_uri") return { ...selectByUrl(test, comparison), ...groups };
  if (/^\$(?:args|query_string)$/.test(variable) && !isPattern && !isNegated)
    return { query: text };

  const [, pathVariable] = /^\$(?:host|http_host)(\$(?:request_)?uri)$/.exec(variable) ?? [];
  const [, host, rest] = /^([^/]+)(\/.*)/s.exec(text) ?? [];
  if (pathVariable && host && rest && !isPattern && !isNegated) {
    const hosts = [[{ pattern: exactly(host) }]];
    return { ...selectBy(pathVariable, { ...comparison, text: rest }), hosts };
  }
  return {
    problem: new CannotConvert(`it depends on a test of ${variable} that the table cannot do`),
    isOnlyForHttp: isOnlyForHttp(variable, test),
  };
}

const takesAll = ({ pattern }: PathTest): boolean =>
  /^\^?\/?(?:\.\*\$?|\(\.\*\)\$?)?$/.test(pattern);

const isOnlyPrefix = ({ pattern }: PathTest): boolean =>
  pattern === `^${escapeText(prefixOf(pattern))}`;

function implies(test: PathTest, other: PathTest): boolean {
  return (
    isOnlyPrefix(other) &&
    !test.ignoresCase &&
    prefixOf(test.pattern).startsWith(prefixOf(other.pattern))
  );
}

/** The one test whose groups a row can have. */
export function mainTestOf({ paths, urls }: Selection): PathTest | undefined {
  return urls.length > 0 ? urls.findLast(({ isNegated }) => !isNegated) : paths.at(-1);
}

/** A plain path is spelled alike whether it is decoded or not. */
function asTestOfUrl(test: Guard): Guard {
  const isPlain = !test.isNegated && /^[\w/.~-]*$/.test(prefixOf(test.pattern));
  if (isPlain && isOnlyPrefix(test)) return test;
  if (isPlain && test.exact !== undefined)
    return { ...test, pattern: `^${escapeText(test.exact)}(?:\\?|$)` };
  throw new CannotConvert("a row cannot have patterns for both $request_uri and the decoded path");
}

function matchOfUrl(selection: Selection): Match {
  const { paths, exceptions, urls, query } = selection;
  if (query !== undefined) throw new CannotConvert("it tests the query string twice");
  const main = mainTestOf(selection) ?? { pattern: ANY_PATH };
  const ofPath = [
    ...paths.filter((test) => !takesAll(test) && !implies(main, test)),
    ...exceptions,
  ];
  const guards = [...ofPath.map(asTestOfUrl), ...urls.filter((test) => test !== main)];
  return { ...main, guards: guards.map((guard) => [guard]), sees: "url" };
}

export function matchOf(selection: Selection, needsGroups: boolean): Match {
  const { paths, exceptions, urls, query, problem } = selection;
  if (problem) throw problem;
  if (urls.length > 0) return matchOfUrl(selection);
  const tests = paths.filter((test) => !takesAll(test) || (needsGroups && test === paths.at(-1)));
  const main = tests.pop() ?? { pattern: ANY_PATH };
  const guards = [...tests.filter((test) => !implies(main, test)), ...exceptions];
  return { ...main, guards: guards.map((guard) => [guard]), query };
}

/** The narrowest single test. */
export function reachOf({ paths, urls }: Selection): Match {
  const ofUrls = urls
    .filter(({ isNegated }) => !isNegated)
    .map((test): Match => ({ ...test, sees: "url" }));
  const tests = [...paths.filter((test) => !takesAll(test)), ...ofUrls];
  return (
    tests.sort((a, b) => prefixOf(a.pattern).length - prefixOf(b.pattern).length).at(-1) ?? {
      pattern: ANY_PATH,
    }
  );
}
