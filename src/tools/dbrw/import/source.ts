/** Turns what a server's rule matches into the `source` of a row. */
import { CannotConvert, caught, TakesNothing } from "./outcome.ts";
import {
  alternativesOf,
  captures,
  endOfGroup,
  escapeText,
  isQuantifier,
  itemsOf,
  prefixOf,
  wholeTextsOf,
} from "./regex.ts";

/** A pattern that is searched for in the decoded path. */
export interface PathTest {
  pattern: string;
  ignoresCase?: boolean;
  /** If the pattern is for one path, this may be that path as a row has it. */
  exact?: string;
}

export interface Guard extends PathTest {
  isNegated?: boolean;
}

export interface Match extends PathTest {
  /** As in `.htaccess`, the pattern sees only what follows this folder. It ends in a slash. */
  folder?: string;
  /** Further tests of the whole path. In each inner list, one test must hold. */
  guards?: Guard[][];
  /** The only query string that matches. Empty for a request that has none. */
  query?: string;
  /** The flag for a pattern that sees the path, or the whole URL, as the client has spelled it. */
  sees?: "raw" | "url";
}

export interface Source {
  text: string;
  isPattern: boolean;
  ignoresCase: boolean;
  prefix: string;
  /** The decoded path, if it is no pattern. */
  path?: string;
  /** What to add to the number of a group. */
  shift: number;
}

/** Which groups the target needs in addition to the pattern's own. */
export interface Needs {
  groups: boolean;
  /** `$0`. It becomes group `shift`. */
  wholeMatch: boolean;
  /** It becomes group 1. */
  wholePath: boolean;
}

export const ANY_PATH = "^/";

export const exactly = (text: string): string => `^${escapeText(text)}$`;

/** In the table, `%`, `?` and `#` in a path are syntax, and spaces around a cell are removed. */
export function encodePath(path: string): string {
  return path.replace(/[%?# ]/g, encodeURIComponent);
}

export function decodePath(path: string): string {
  return path.replace(/(?:%[\da-f]{2})+/gi, (run) =>
    Buffer.from(run.replaceAll("%", ""), "hex").toString(),
  );
}

/** For a pattern that sees what the client has sent, where these characters are encoded. */
export function encodeLetters(pattern: string): string {
  return pattern.replace(/[^!-~]+/gu, (run) =>
    Buffer.from(run).toString("hex").toUpperCase().replace(/../g, "%$&"),
  );
}

export function requireDecoded(pattern: string): void {
  const escape = /%[0-9a-f]{2}/i.exec(pattern)?.[0];
  if (escape) {
    throw new CannotConvert(
      `the server decodes a path before it matches, so ${escape} does not match; write the character itself`,
    );
  }
}

/** For the pattern of a rule. If each of its matches needs the %XX, the rule takes no request. */
export function requireMatchable(pattern: string): void {
  const problem = caught(() => requireDecoded(pattern));
  if (problem)
    throw /[|[]|\(\?<?!|\)[?*]/.test(pattern) ? problem : new TakesNothing(problem.message);
}

function requireNoGroupNumbers(pattern: string): void {
  if (/\\[1-9gk]|\(\?[\d(R&]|\(\?P[=>]/.test(pattern)) {
    throw new CannotConvert("the pattern refers to its own groups, whose numbers would change");
  }
}

/** `(?i)` at the start is the same as the flag. */
function withoutCaseOption({ pattern, ignoresCase = false }: PathTest): {
  pattern: string;
  ignoresCase: boolean;
} {
  const plain = pattern.replace(/^(\^?)\(\?i\)/, "$1");
  return { pattern: plain, ignoresCase: ignoresCase || plain !== pattern };
}

const isStart = (item = ""): boolean => item === "^" || item === "\\A";

/** The pattern as a part of a longer one, in which it follows `folder`. */
function embed(pattern: string, folder: string): { lead: string; body: string } {
  const items = itemsOf(pattern);
  const alternatives = alternativesOf(items);
  const looksBack = items.some(
    (item, at) => /^\(\?<[=!]/.test(item) && items.slice(at, endOfGroup(items, at)).includes("/"),
  );
  if (folder && looksBack) {
    throw new CannotConvert("the pattern looks behind for a slash, and would find the folder's");
  }
  const isTied = alternatives.every(([first, next]) => isStart(first) && !isQuantifier(next));
  const start = folder ? `(?<=^${escapeText(folder)})` : "^";
  const body = alternatives
    .map((each) => each.slice(isTied ? 1 : 0).map((item) => (isStart(item) ? start : item)))
    .map((each) => each.join(""))
    .join("|");
  if (isQuantifier(items[0])) throw new CannotConvert(`the pattern begins with ${items[0]}`);
  const takesAll =
    alternatives.length === 1 && /^(?:\((?:\?:)?\.[*+]\)|\.[*+])(?![*+?{])/.test(pattern);
  return {
    lead: isTied || takesAll ? "" : ".*?",
    body: alternatives.length > 1 ? `(?:${body})` : body,
  };
}

function lookahead(guard: Guard): string {
  const { pattern, ignoresCase } = withoutCaseOption(guard);
  requireNoGroupNumbers(pattern);
  const plain = itemsOf(pattern).map((item) => (captures(item) ? "(?:" : item));
  const { lead, body } = embed(plain.join(""), "");
  return `(?${guard.isNegated ? "!" : "="}${ignoresCase ? "(?i)" : ""}${lead}${body})`;
}

function lookaheads(guards: Guard[][]): string {
  const anyOf = (some: string[]) => (some.length > 1 ? `(?:${some.join("|")})` : some.join(""));
  return guards.map((some) => anyOf(some.map(lookahead))).join("");
}

function onlyPathOf(pattern: string, folder: string): string | undefined {
  const [only, ...others] = wholeTextsOf(pattern) ?? [];
  return only !== undefined && others.length === 0 ? encodePath(folder + only) : undefined;
}

export function sourceOf(match: Match, needs: Needs): Source {
  const { folder = "", guards = [], query, sees } = match;
  const { pattern, ignoresCase } = withoutCaseOption(match);
  // ^/? is how one pattern serves both inside and outside a folder.
  const start = prefixOf(pattern.replace(/^\^\/\?(?=\w)/, folder ? "^" : "^/"));
  const prefix = (folder + (sees ? start.replace(/[%?].*/s, "") : start)).toLowerCase();
  // The flag NC would also apply to the folder and to the guards.
  const hasInlineCase = ignoresCase && (guards.length > 0 || /[a-z]/i.test(folder));
  const common = { ignoresCase: ignoresCase && !hasInlineCase, prefix };

  const canBeExact =
    !sees && !needs.groups && !needs.wholePath && guards.length === 0 && !hasInlineCase;
  const exact = canBeExact ? (match.exact ?? onlyPathOf(pattern, folder)) : undefined;
  if (exact !== undefined) {
    const text = exact + (query === undefined ? "" : `?${query}`);
    const path = decodePath(exact);
    return { ...common, prefix: path.toLowerCase(), path, text, isPattern: false, shift: 0 };
  }
  if (query) throw new CannotConvert("a row can test the query string only for one exact path");
  if (!folder && guards.length === 0 && !needs.wholePath) {
    return { ...common, text: pattern || ANY_PATH, isPattern: true, shift: 0 };
  }

  const shift = Number(needs.wholeMatch) + Number(needs.wholePath);
  if (shift > 0) requireNoGroupNumbers(pattern);
  const { lead, body } = embed(pattern, folder);
  let text = escapeText(folder) + (hasInlineCase ? "(?i)" : "") + lead;
  text += needs.wholeMatch ? `(${body})` : body;
  if (needs.wholePath) text = itemsOf(text).at(-1) === "$" ? `(${text})` : `(${text}.*)`;
  return { ...common, text: `^${lookaheads(guards)}${text}`, isPattern: true, shift };
}
