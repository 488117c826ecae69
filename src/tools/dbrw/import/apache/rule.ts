/** The words of one `RewriteRule`. */
import { CannotConvert, internalRewrite } from "../outcome.ts";
import { flagsIn } from "./conditions.ts";
import { rewriteWordsOf, type Directive } from "./directives.ts";
import { statusOf } from "./status.ts";

export interface Rule {
  pattern: string;
  isNegated: boolean;
  substitution: string;
  status?: number;
  /** The short names of the flags without a value, in upper case. */
  flags: Set<string>;
}

const SHORT_NAMES = new Map([
  ["LAST", "L"],
  ["END", "L"],
  ["NOCASE", "NC"],
  ["NOESCAPE", "NE"],
  ["QSAPPEND", "QSA"],
  ["QSDISCARD", "QSD"],
  ["REDIRECT", "R"],
  ["GONE", "G"],
  ["FORBIDDEN", "F"],
  ["NOSUBREQ", "NS"],
  ["DISCARDPATH", "DPI"],
]);
const KNOWN = new Set([...SHORT_NAMES.values(), "UNSAFEALLOW3F", "UNSAFEPREFIXSTAT"]);

export function readRule({ text }: Directive): Rule {
  const [written, substitution, flagsWord] = rewriteWordsOf(text);
  if (written === undefined || substitution === undefined) {
    throw new CannotConvert("expected a pattern and a target");
  }
  const isNegated = written.startsWith("!");
  const pattern = written.slice(Number(isNegated));
  const rule: Rule = { pattern, isNegated, substitution, flags: new Set() };
  for (const flag of flagsIn(flagsWord)) {
    const [long = "", value] = flag.toUpperCase().split("=");
    const name = SHORT_NAMES.get(long) ?? long;
    if (/^(?:P|PT|PROXY|PASSTHROUGH)$/.test(name)) throw internalRewrite();
    if (!KNOWN.has(name)) throw new CannotConvert(`the table has nothing like the flag ${flag}`);
    rule.flags.add(name);
    if (name === "R") rule.status = value ? statusOf(value) : 302;
    if (name === "R" && !rule.status) throw new CannotConvert(`${flag} names no status`);
  }
  if (rule.flags.has("G")) rule.status = 410;
  if (rule.flags.has("F")) rule.status = 403;
  return rule;
}

/** How many of the next rules run only if this one does or does not match. */
export function rulesThatDependOn({ text }: Directive): number {
  const flags = rewriteWordsOf(text)[2] ?? "";
  const skipped = Number(/[[,]\s*(?:S|skip)=(\d+)/i.exec(flags)?.[1] ?? 0);
  return Math.max(skipped, Number(/[[,]\s*(?:C|chain)\s*[\],]/i.test(flags)));
}
