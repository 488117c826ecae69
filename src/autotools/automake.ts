/** The variables of a Makefile.am. Its rules are not read. */

import { DEEPEST, expansionBudget } from "./budget.ts";

export type Variables = (name: string) => string;
type Values = Record<string, string | undefined>;

/** `configured` has what configure substitutes, and VMK_IF_NAME for each condition that holds. */
export function readAutomake(text: string, configured: Values): Variables {
  const own = new Map<string, string>();
  const conditions: boolean[] = [];
  for (const line of text
    .replace(/\\\n/g, " ")
    .split("\n")
    .map((each) => each.replace(/#.*/, "").trimEnd())) {
    const [, keyword, negated, condition = ""] = /^(if|else|endif)\b\s*(!?)(\w*)/.exec(line) ?? [];
    const [, name, plus, value = ""] = /^([\w.]+)\s*(\+?)[:?]?=\s*(.*)/.exec(line) ?? [];
    if (keyword === "if") conditions.push(!configured[`VMK_IF_${condition}`] === !!negated);
    else if (keyword === "else") conditions.push(!conditions.pop());
    else if (keyword === "endif") conditions.pop();
    else if (name && conditions.every(Boolean))
      own.set(name, plus ? `${own.get(name) ?? ""} ${value}` : value);
  }
  const spend = expansionBudget("Makefile.am");
  const expand = (name: string, depth: number): string =>
    spend(own.get(name) ?? configured[name] ?? "").replace(
      /\$[({](\w+)[)}]|@(\w+)@/g,
      (_, variable?: string, substitution?: string) =>
        variable === undefined
          ? (configured[substitution ?? ""] ?? "")
          : depth < DEEPEST
            ? expand(variable, depth + 1)
            : "",
    );
  return (name) => expand(name, 0).trim();
}

/** As the shell would cut it. */
export function wordsOf(text: string): string[] {
  const words = text.match(/(?:\\.|"(?:\\.|[^"\\])*"|'[^']*'|[^\s\\"'])+/g) ?? [];
  return words.map((word) =>
    word.replace(
      /\\(.)|"((?:\\.|[^"\\])*)"|'([^']*)'/g,
      (_, escaped?: string, double?: string, single?: string) =>
        escaped ?? single ?? double?.replace(/\\(["\\$])/g, "$1") ?? "",
    ),
  );
}
