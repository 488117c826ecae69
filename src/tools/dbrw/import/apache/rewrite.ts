/** mod_rewrite: the list of rules of one scope. */
import { mayMatchBeginning } from "../beginnings.ts";
import { draftOf, outlineOf, type Action } from "../drafts.ts";
import { hostsFor } from "../hosts.ts";
import { CannotConvert, type Draft, type Outcome } from "../outcome.ts";
import { escapeText, prefixOf } from "../regex.ts";
import { requireDecoded, sourceOf, type Guard, type Match } from "../source.ts";
import { readConditions } from "./conditions.ts";
import { rewriteWordsOf, type Directive } from "./directives.ts";
import { readRule, rulesThatDependOn, type Rule } from "./rule.ts";
import { insideFolder, lastValueOf, type Scope } from "./scopes.ts";
import { actionOf } from "./substitution.ts";

interface Context {
  scope: Scope;
  base?: string;
  /** The folders below this one that have rules of their own. Apache then uses only those. */
  subfolders: readonly string[];
  /** The rules that may match a whole URL, in their order. */
  urlRules: readonly Directive[];
}

function mayMatchUrl({ text }: Directive): boolean {
  const [pattern = ""] = rewriteWordsOf(text);
  return ["http://", "https://"].some((start) => mayMatchBeginning(pattern, start));
}

/** After a redirect without L, Apache gives the new URL to the next rules. */
function requireFinal(rule: Rule, action: Action, next: Directive | undefined): void {
  if (action.kind === "redirect" && !rule.flags.has("L") && next) {
    throw new CannotConvert(
      `the rule at line ${next.line} may change the result, since this rule has no flag L; add L`,
    );
  }
}

/** As in `^(.*) https://example.com$1`, where only a server's file has a slash in the group. */
function requireWholeHost(rule: Rule, action: Action, { folder }: Scope): void {
  const joinsHost =
    action.kind === "redirect" &&
    action.target[1] === 1 &&
    /^\w+:\/\/[^/?#*]+\.\w+\*(?![\w.-])/.test(outlineOf(action.target));
  if (joinsHost && folder && /^\^?\((?!\/)/.test(rule.pattern)) {
    throw new CannotConvert("Apache adds $1 to the host's name; put a / before $1");
  }
}

function matchOf(rule: Rule, guards: Guard[][], { scope, subfolders }: Context): Match {
  const { folder } = scope;
  const test = { pattern: rule.pattern, ignoresCase: rule.flags.has("NC"), folder };
  const start = rule.isNegated ? "" : prefixOf(rule.pattern);
  if (start && start.startsWith("/") === (folder !== undefined)) {
    throw new CannotConvert(
      folder
        ? "in .htaccess a path has no / at its start, so Apache never matches this pattern"
        : "outside .htaccess a path begins with /, so Apache never matches this pattern",
    );
  }
  const prefix = ((folder ?? "") + start).toLowerCase();
  const exceptions = subfolders
    .filter((other) => {
      const lower = other.toLowerCase();
      return lower.startsWith(prefix) || prefix.startsWith(lower);
    })
    .map((other) => [{ pattern: insideFolder(other), isNegated: true }]);
  if (!rule.isNegated) return { ...test, guards: [...guards, ...exceptions] };

  const source = sourceOf(test, { groups: true, wholeMatch: false, wholePath: false });
  const opposite = { pattern: source.text, ignoresCase: source.ignoresCase, isNegated: true };
  return {
    pattern: `^${escapeText(folder ?? "/")}`,
    guards: [[opposite], ...guards, ...exceptions],
  };
}

function convertRule(directive: Directive, before: Directive[], context: Context): Draft[] {
  const { scope, base } = context;
  const rule = readRule(directive);
  const conditions = readConditions(before);
  requireDecoded(rule.pattern);
  const match = matchOf(rule, conditions.path, context);
  return hostsFor(conditions.host, scope.site.hosts).flatMap((host) => {
    const isInFolder = scope.folder !== undefined;
    const action = actionOf(rule, { host, conditions, isInFolder, base });
    requireFinal(rule, action, context.urlRules[0]);
    requireWholeHost(rule, action, scope);
    return conditions.queries.map((query) => draftOf(directive, host, { ...match, query }, action));
  });
}

export function convertRules(scope: Scope, subfolders: readonly string[], outcome: Outcome): void {
  const base = lastValueOf(scope.directives, "rewritebase");
  const rules = scope.directives.filter(({ name }) => name === "rewriterule");
  let urlRules = rules.filter(mayMatchUrl);
  let conditions: Directive[] = [];
  let dependents = 0;
  for (const directive of scope.directives) {
    if (directive.name === "rewritecond") conditions.push(directive);
    if (directive.name !== "rewriterule") continue;
    if (urlRules[0] === directive) urlRules = urlRules.slice(1);
    if (dependents > 0) {
      outcome.skip(directive, "the flag C or S of an earlier rule decides whether this rule runs");
    } else {
      const context = { scope, base, subfolders, urlRules };
      const drafts = outcome.attempt(directive, () => convertRule(directive, conditions, context));
      outcome.add(drafts, { list: scope, site: scope.site });
    }
    dependents = Math.max(dependents - 1, rulesThatDependOn(directive));
    conditions = [];
  }
  for (const condition of conditions) outcome.skip(condition, "no RewriteRule follows");
}
