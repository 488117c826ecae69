/** Makes a row from a rule of either server. */
import { CannotConvert, OnlyScheme, type Draft, type Line } from "./outcome.ts";
import { asRegExp } from "./regex.ts";
import { sourceOf, type Match, type Source } from "./source.ts";

/** Text as it is to be in `Location`, the number of a group, or a part of the request. */
export type Part = string | number | typeof WHOLE_PATH | Variable;
export const WHOLE_PATH = Symbol("the whole path");

/** As the client has spelled it. */
export interface Variable {
  variable: "url" | "query";
}

export type Action =
  | { kind: "redirect"; status: number; target: Part[]; keepsQuery: boolean }
  | { kind: "refuse"; status: number }
  | { kind: "exempt" };

/** Joins neighbouring texts, and drops empty ones. */
export function joinTexts(parts: readonly Part[]): Part[] {
  const joined: Part[] = [];
  for (const part of parts) {
    const last = joined.at(-1);
    if (typeof part === "string" && typeof last === "string") joined.splice(-1, 1, last + part);
    else if (part !== "") joined.push(part);
  }
  return joined;
}

/** The parts as one text, in which anything but text is a `*`. */
export function outlineOf(parts: readonly Part[]): string {
  return parts.map((part) => (typeof part === "string" ? part : "*")).join("");
}

function targetOf(parts: readonly Part[], { isPattern, shift }: Source): string {
  const written = joinTexts(parts).map((part) => {
    if (typeof part === "string") {
      const text = part.replace(/[\\ {]/g, encodeURIComponent);
      return isPattern ? text.replace(/\$(\d)/g, "$$%3$1") : text;
    }
    if (typeof part === "object") return `\${${part.variable}}`;
    const group = part === WHOLE_PATH ? 1 : part + shift;
    if (group > 9) throw new CannotConvert("the row would need more than 9 groups");
    return `$${group}`;
  });
  return written.join("");
}

/** The table skips a row that sends a URL to itself, and it cannot see the scheme. */
function requireOtherUrl(host: string, source: Source, target: string): void {
  const [, targetHost, rest = ""] = /^https?:\/\/([^/:$?#]+)(?::\d+)?(.*)/i.exec(target) ?? [];
  if (!source.isPattern || targetHost?.toLowerCase() !== host) return;
  const pattern = asRegExp(source.text, true);
  const results = [`${source.prefix}/a/b`, source.prefix || "/"].flatMap((path) => {
    const groups = pattern?.exec(path);
    const filled = rest.replace(/\$(\d)|\$\{url\}/g, (_, n?: string) =>
      n ? (groups?.[Number(n)] ?? "") : path,
    );
    return groups ? [filled === path] : [];
  });
  if (results.length > 0 && results.every(Boolean)) throw new OnlyScheme();
}

/** The parts of a text in which $1 is a group. */
export function withGroups(text: string): Part[] {
  return text.split(/\$(\d)/).map((piece, at) => (at % 2 ? Number(piece) : piece));
}

export function draftOf({ file, line }: Line, host: string, match: Match, action: Action): Draft {
  const parts = action.kind === "redirect" ? action.target : [];
  const source = sourceOf(match, {
    groups: parts.some((part) => typeof part === "number" || typeof part === "object"),
    wholeMatch: parts.includes(0),
    wholePath: parts.includes(WHOLE_PATH),
  });
  const target = action.kind === "redirect" ? targetOf(parts, source) : "-";
  requireOtherUrl(host, source, target);

  const flags = action.kind === "exempt" ? [] : [`R=${action.status}`];
  if (source.isPattern) flags.push("regex", "perl");
  if (match.sees) flags.push(match.sees);
  if (source.ignoresCase) flags.push("NC");
  if (source.isPattern && match.query === "") flags.push("noquery");
  if (action.kind === "redirect" && match.query !== "") {
    const hasOwnQuery = !!match.query || match.sees === "url" || /\$\{(?:url|query)\}/.test(target);
    if (action.keepsQuery && hasOwnQuery) flags.push("QSA");
    if (!action.keepsQuery && (!hasOwnQuery || match.query)) flags.push("QSD");
  }
  return {
    file,
    line,
    host,
    source: source.text,
    target,
    flags: flags.join(","),
    prefix: source.prefix,
    path: source.path,
    isExemption: action.kind === "exempt",
  };
}
