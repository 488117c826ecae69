/** Which requests a statement is for: what its `location`, its `if` and a `map` have tested. */
import { CannotConvert } from "../outcome.ts";
import { captures, escapeText, isQuantifier, itemsOf, prefixOf } from "../regex.ts";
import {
  ANY_PATH,
  encodePath,
  exactly,
  requireDecoded,
  type Guard,
  type Match,
  type PathTest,
} from "../source.ts";

export interface Selection {
  hosts: Guard[][];
  /** In the order in which nginx runs them. The last one has the groups. */
  paths: PathTest[];
  exceptions: Guard[];
  query?: string;
  /** The group that ends a pattern for `$request_uri`, and so holds the query string too. */
  groupWithQuery?: number;
}

export const EVERY_REQUEST: Selection = { hosts: [], paths: [], exceptions: [] };

export function both(a: Selection, b: Partial<Selection>): Selection {
  return {
    hosts: [...a.hosts, ...(b.hosts ?? [])],
    paths: [...a.paths, ...(b.paths ?? [])],
    exceptions: [...a.exceptions, ...(b.exceptions ?? [])],
    query: b.query ?? a.query,
    groupWithQuery: b.groupWithQuery ?? a.groupWithQuery,
  };
}

/** A text that a variable is equal to, or a pattern that it matches. */
export interface Comparison {
  text: string;
  isPattern: boolean;
  ignoresCase: boolean;
  isNegated?: boolean;
}

function decoded(path: string): string {
  return path.replace(/(?:%[\da-f]{2})+/gi, (run) =>
    Buffer.from(run.replaceAll("%", ""), "hex").toString(),
  );
}

export function pathTest({ text, isPattern, ignoresCase }: Comparison): PathTest {
  requireDecoded(text);
  if (isPattern) return { pattern: text, ignoresCase };
  if (text.includes("?")) {
    throw new CannotConvert(
      "nginx compares the path without the query string here, so ? never matches",
    );
  }
  return { pattern: exactly(text), exact: encodePath(text), ignoresCase };
}

/** `$request_uri` is not decoded, and has the query string at its end. */
function selectByUrl({ text, isPattern, ignoresCase }: Comparison): Partial<Selection> {
  if (!isPattern) {
    const [, exact = "", query = ""] = /^([^?]*)\??(.*)/s.exec(text) ?? [];
    return { paths: [{ pattern: exactly(decoded(exact)), exact, ignoresCase }], query };
  }
  const items = itemsOf(text);
  if (items.some((item) => item === "\\?" || /^\[(?!\^).*\?/.test(item))) {
    throw new CannotConvert(
      "a pattern of the table sees only the path, and this one looks for a ?",
    );
  }
  // The table decodes these two kinds of escape in a pattern.
  if (/%(?!20|[89a-f])[\da-f]{2}/i.test(text)) {
    throw new CannotConvert(
      "a pattern of the table sees the decoded path; write each %XX as its character",
    );
  }
  const paths = [{ pattern: text, ignoresCase }];
  const hasEnd = items.at(-1) === "$";
  const body = hasEnd ? items.slice(0, -1) : items;
  const last = body.filter((item) => item !== ")" && !isQuantifier(item)).at(-1) ?? "";
  const repeats = /[*+]\??[)?]*$/.test(body.join(""));
  if (!repeats || !/^(?:\.|\\[SDW]|\[\^[^?]*)$/.test(last)) {
    return { paths, query: hasEnd ? "" : undefined };
  }
  const isInGroup = /\)\??$/.test(body.join(""));
  return { paths, groupWithQuery: isInGroup ? items.filter(captures).length : undefined };
}

export function selectBy(variable: string, comparison: Comparison): Partial<Selection> {
  const { text, isPattern, isNegated } = comparison;
  if (/^\$(?:host|http_host)$/.test(variable)) {
    return { hosts: [[{ pattern: isPattern ? text : exactly(text), isNegated }]] };
  }
  if (/^\$(?:document_)?uri$/.test(variable)) {
    const test = pathTest(comparison);
    return isNegated ? { exceptions: [{ ...test, isNegated }] } : { paths: [test] };
  }
  if (variable === "$request_uri" && !isNegated) return selectByUrl(comparison);
  if (/^\$(?:args|query_string)$/.test(variable) && !isPattern && !isNegated)
    return { query: text };

  const [, pathVariable] = /^\$(?:host|http_host)(\$(?:request_)?uri)$/.exec(variable) ?? [];
  const [, host, rest] = /^([^/]+)(\/.*)/s.exec(text) ?? [];
  if (pathVariable && host && rest && !isPattern && !isNegated) {
    const hosts = [[{ pattern: exactly(host) }]];
    return { ...selectBy(pathVariable, { ...comparison, text: rest }), hosts };
  }
  throw new CannotConvert(`it depends on a test of ${variable} that the table cannot do`);
}

const takesAll = ({ pattern }: PathTest): boolean =>
  /^\^?\/?(?:\.\*\$?|\(\.\*\)\$?)?$/.test(pattern);

function implies(test: PathTest, other: PathTest): boolean {
  const prefix = prefixOf(other.pattern);
  const isOnlyPrefix = other.pattern === `^${escapeText(prefix)}`;
  return isOnlyPrefix && !test.ignoresCase && prefixOf(test.pattern).startsWith(prefix);
}

export function matchOf({ paths, exceptions, query }: Selection, needsGroups: boolean): Match {
  const tests = paths.filter((test) => !takesAll(test) || (needsGroups && test === paths.at(-1)));
  const main = tests.pop() ?? { pattern: ANY_PATH };
  const guards = [...tests.filter((test) => !implies(main, test)), ...exceptions];
  return { ...main, guards: guards.map((guard) => [guard]), query };
}
