/** The words of one `RewriteRule`. */
import { CannotConvert, caught, internalRewrite } from "../outcome.ts";
import { flagsIn } from "./conditions.ts";
import { rewriteWordsOf, type Directive } from "./directives.ts";
import { statusOf } from "./status.ts";

export interface Rule {
  pattern: string;
  isNegated: boolean;
  substitution: string;
  status?: number;
  /** The short names of the flags, in upper case. */
  flags: Set<string>;
  /** Why no row can do what it does. */
  problem?: CannotConvert;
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
  ["PROXY", "P"],
  ["PASSTHROUGH", "PT"],
  ["NOSUBREQ", "NS"],
  ["DISCARDPATH", "DPI"],
]);
const KNOWN = new Set([...SHORT_NAMES.values(), "UNSAFEALLOW3F", "UNSAFEPREFIXSTAT"]);

function readFlag(rule: Rule, flag: string): void {
  const [long = "", value] = flag.toUpperCase().split("=");
  const name = SHORT_NAMES.get(long) ?? long;
  rule.flags.add(name);
  if (name === "P" || name === "PT") throw internalRewrite();
  if (!KNOWN.has(name)) throw new CannotConvert(`the table has nothing like the flag ${flag}`);
  if (name !== "R") return;
  rule.status = value ? statusOf(value) : 302;
  if (!rule.status) throw new CannotConvert(`${flag} names no status`);
}

export function readRule({ text }: Directive): Rule {
  const [written = "", substitution, flagsWord] = rewriteWordsOf(text);
  const isNegated = written.startsWith("!");
  const pattern = written.slice(Number(isNegated));
  const rule: Rule = { pattern, isNegated, substitution: substitution ?? "", flags: new Set() };
  if (substitution === undefined)
    rule.problem = new CannotConvert("expected a pattern and a target");
  const flags = caught(() => flagsIn(flagsWord));
  // Flags that cannot be read may be those of a redirect.
  if (flags instanceof CannotConvert) return { ...rule, flags: new Set(["R"]), problem: flags };
  for (const flag of flags) {
    const problem = caught(() => readFlag(rule, flag));
    rule.problem ??= problem ?? undefined;
  }
  if (rule.flags.has("G")) rule.status = 410;
  if (rule.flags.has("F")) rule.status = 403;
  return rule;
}

const hasAny = ({ flags }: Rule, ...names: string[]): boolean =>
  names.some((name) => flags.has(name));

/** As in `RewriteRule ^ - [E=NAME:value]`. */
export function passesOn(rule: Rule): boolean {
  return rule.substitution === "-" && !hasAny(rule, "R", "G", "F", "L", "P", "PT", "N", "NEXT");
}

/** Whether `Redirect` and the other lists of rules still get the request that this rule has taken. */
export function endsOnlyList(rule: Rule, isInFolder: boolean): boolean {
  if (hasAny(rule, "R", "G", "F", "P")) return false;
  return rule.substitution === "-" || (isInFolder && !/^\w+\\?:|^%/.test(rule.substitution));
}

/** How many of the next rules run only if this one does or does not match. */
export function rulesThatDependOn({ text }: Directive): number {
  const flags = rewriteWordsOf(text)[2] ?? "";
  const skipped = Number(/[[,]\s*(?:S|skip)=(\d+)/i.exec(flags)?.[1] ?? 0);
  return Math.max(skipped, Number(/[[,]\s*(?:C|chain)\s*[\],]/i.test(flags)));
}
