/** How Apache writes the text of a target into `Location`. */
import type { Action } from "../drafts.ts";
import type { Match } from "../source.ts";

/** Also `%`, `?` and `#` are escaped, and the digits are in lower case. */
export function escapeUri(text: string): string {
  return text.replace(/[^\w$.+!*'(),:;@&=/~-]+/g, (run) =>
    Buffer.from(run).toString("hex").replace(/../g, "%$&"),
  );
}

/**
 * A + of the path stays a + in the target's query, where it means a space. The table does that for a
 * raw pattern, which matches the same paths as long as it names only plain characters.
 */
export function keepingPlus(match: Match, action: Action): Match {
  if (action.kind !== "redirect" || action.target.some((part) => typeof part === "symbol"))
    return match;
  const mark = action.target.findIndex((part) => typeof part === "string" && part.includes("?"));
  const hasGroupInQuery =
    mark >= 0 && action.target.slice(mark).some((part) => typeof part === "number");
  const isPlain =
    !match.guards?.length && !/[^!-~]|\\[sSWx]|\(\?<?!/.test(match.pattern + (match.folder ?? ""));
  return hasGroupInQuery && isPlain ? { ...match, sees: "raw" } : match;
}
