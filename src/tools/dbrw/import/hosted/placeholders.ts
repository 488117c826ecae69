/** The `*` and the `:name` of Netlify and Cloudflare Pages. */
import type { Action, Part } from "../drafts.ts";
import { CannotConvert } from "../outcome.ts";
import { escapeText } from "../regex.ts";
import { decodePath, encodeLetters, exactly, type Match } from "../source.ts";
import { textOf, type Fields } from "./documents.ts";

export interface Route {
  /** For the path as the client has spelled it. */
  pattern: string;
  /** Of the groups, in their order. */
  names: string[];
  matches(action: Action): Match[];
}

const literal = (text: string): string => encodeLetters(escapeText(text));

/** Netlify ignores the last slash, and a name is a whole segment. */
function patternForNetlify(path: string, names: string[], any: string): string {
  const [, head = "", splat] = /^(.*?)(\/?\*)?\/?$/s.exec(path) ?? [];
  const segments = head.split("/").map((segment) => {
    if (/\*|^:(?!\w+$)/.test(segment))
      throw new CannotConvert("a * can only end the source, and a :name must be a whole segment");
    return segment.startsWith(":") && names.push(segment.slice(1)) ? "([^/?]+)" : literal(segment);
  });
  if (splat === undefined) return `${segments.join("/")}/?`;
  names.push("splat");
  if (head === "") return `/(${any}*)`;
  return segments.join("/") + (splat === "*" ? `/?(${any}*)` : `(?:/(${any}*))?`);
}

function patternForPages(path: string, names: string[]): string {
  const pieces = path.split(/(\*|:[A-Za-z]\w*)/).map((piece, at) => {
    if (at % 2 === 0) return literal(piece);
    names.push(piece === "*" ? "splat" : piece.slice(1));
    return piece === "*" ? "(.*)" : "([^/]+)";
  });
  return pieces.join("");
}

export function routeOf(path: string, query: Fields, isPages: boolean): Route {
  if (path.includes("?"))
    throw new CannotConvert("a source with a ? never matches; write name=value after the path");
  const names: string[] = [];
  const hasQuery = Object.keys(query).length > 0;
  if (hasQuery && isPages) throw new CannotConvert("Cloudflare Pages cannot test the query string");
  const ofPath = isPages
    ? patternForPages(path, names)
    : patternForNetlify(path, names, hasQuery ? "[^?]" : ".");
  const parameters = Object.entries(query).map(([name, written]) => {
    const value = textOf(written);
    const test = value.startsWith(":") && names.push(value.slice(1)) ? "([^&]*)" : literal(value);
    return `(?=(?:[^&]*&)*?${literal(name)}=${test}(?:&|$))`;
  });
  const pattern = hasQuery ? `^${ofPath}\\?${parameters.join("")}` : `^${ofPath}$`;

  const matches = (action: Action): Match[] => {
    if (hasQuery || names.length > 0) return [{ pattern, sees: hasQuery ? "url" : "raw" }];
    const bare = path.replace(/\/$/, "");
    const paths = isPages || bare === "" ? [path] : [bare, `${bare}/`];
    // As in "/docs /docs/", where the other spelling is the target itself.
    const others = paths.filter((each) => action.kind !== "redirect" || action.target[0] !== each);
    return (others.length > 0 ? others : paths).map((exact) => ({
      pattern: exactly(decodePath(exact)),
      exact,
    }));
  };
  return { pattern, names, matches };
}

/** At least the paths of a source, also of one that `routeOf` refuses. */
export function reachOf(path: string): Match {
  if (path === "/") return { pattern: "^/$" };
  const start = literal(path.replace(/\/?(?:[*:?].*)?$/s, ""));
  return { pattern: /[*:]/.test(path) ? `^${start}` : `^${start}/?$`, sees: "raw" };
}

export function targetOf(to: string, { names }: Route): Part[] {
  return to.split(/(:[A-Za-z_]\w*)/).map((piece, at) => {
    if (at % 2 === 0) return piece;
    const fitting = names.filter((name) => piece.startsWith(`:${name}`));
    if (fitting.length === 0) return piece;
    if (fitting.length > 1 || piece !== `:${fitting[0]}`)
      throw new CannotConvert(
        `the server would also find :${fitting.find((name) => `:${name}` !== piece) ?? fitting[0]} inside ${piece}; rename one of them`,
      );
    return names.indexOf(piece.slice(1)) + 1;
  });
}
