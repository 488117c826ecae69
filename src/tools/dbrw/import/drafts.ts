/** Makes a row from a rule of either server. */
import { CannotConvert, type Draft, type Line } from "./outcome.ts";
import { asRegExp } from "./regex.ts";
import { sourceOf, type Match, type Source } from "./source.ts";

/** Text as it is to be in `Location`, the number of a group, or the request's whole path. */
export type Part = string | number | typeof WHOLE_PATH;
export const WHOLE_PATH = Symbol("the whole path");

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
      const text = part.replace(/[\\ ]/g, encodeURIComponent);
      return isPattern ? text.replace(/\$(?=\d)/g, "%24") : text;
    }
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
    return groups ? [rest.replace(/\$(\d)/g, (_, n) => groups[Number(n)] ?? "") === path] : [];
  });
  if (results.length > 0 && results.every(Boolean)) {
    throw new CannotConvert(
      "only the scheme or the port changes, which the table cannot see; do this redirect in VCL",
    );
  }
}

export function draftOf({ file, line }: Line, host: string, match: Match, action: Action): Draft {
  const parts = action.kind === "redirect" ? action.target : [];
  const source = sourceOf(match, {
    groups: parts.some((part) => typeof part === "number"),
    wholeMatch: parts.includes(0),
    wholePath: parts.includes(WHOLE_PATH),
  });
  const target = action.kind === "redirect" ? targetOf(parts, source) : "-";
  requireOtherUrl(host, source, target);

  const flags = action.kind === "exempt" ? [] : [`R=${action.status}`];
  if (source.isPattern) flags.push("regex", "perl");
  if (source.ignoresCase) flags.push("NC");
  if (source.isPattern && match.query === "") flags.push("noquery");
  if (action.kind === "redirect" && match.query !== "") {
    if (!action.keepsQuery) flags.push("QSD");
    else if (match.query) flags.push("QSA");
  }
  return {
    file,
    line,
    host,
    source: source.text,
    target,
    flags: flags.join(","),
    prefix: source.prefix,
    isPattern: source.isPattern,
    isExemption: action.kind === "exempt",
  };
}
