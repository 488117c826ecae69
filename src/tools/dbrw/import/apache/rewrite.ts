/** mod_rewrite: the list of rules of one scope. */
import { mayMatchBeginning } from "../beginnings.ts";
import { convert } from "../convert.ts";
import { outlineOf, type Action } from "../drafts.ts";
import { hostsFor } from "../hosts.ts";
import { CannotConvert, OnlyScheme, TakesNothing, type Outcome } from "../outcome.ts";
import { escapeText, prefixOf } from "../regex.ts";
import { requireDecoded, requireMatchable, sourceOf, type Guard, type Match } from "../source.ts";
import { readConditions } from "./conditions.ts";
import { rewriteWordsOf, type Directive } from "./directives.ts";
import { keepingPlus } from "./escaping.ts";
import { endsOnlyList, passesOn, readRule, rulesThatDependOn, type Rule } from "./rule.ts";
import { requireUnchanged } from "./status.ts";
import { insideFolder, lastValueOf, type Scope } from "./scopes.ts";
import { actionOf } from "./substitution.ts";

interface Context {
  scope: Scope;
  base?: string;
  /** The folders below this one that have rules of their own. Apache then uses only those. */
  subfolders: readonly string[];
  /** The next rule that may match a whole URL. */
  urlRule?: Directive;
  changedStatuses: ReadonlySet<number>;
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
    throw new TakesNothing(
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

function convertRule(
  directive: Directive,
  before: Directive[],
  context: Context,
  outcome: Outcome,
): void {
  const { scope, base } = context;
  const { site, folder } = scope;
  const rule = readRule(directive);
  const conditions = readConditions(before, /^https\\?:/i.test(rule.substitution));
  if (passesOn(rule)) {
    outcome.skip(directive, rule.problem?.message ?? "the rule has no target and no flag L");
    return;
  }
  if (conditions.http === "also")
    outcome.skip(directive, `for requests with HTTP, ${new OnlyScheme().message}`);
  const isInFolder = folder !== undefined;
  const known = {
    ...rule,
    isNegated: false,
    pattern: `^${rule.isNegated ? "" : escapeText(prefixOf(rule.pattern))}`,
  };
  convert(
    directive,
    {
      site,
      list: scope,
      endsOnlyList: endsOnlyList(rule, isInFolder),
      isForHttp: conditions.http === "only",
      blocks: conditions.testsFile ? "patterns" : "all",
      hosts: () => hostsFor(conditions.host, site.hosts),
      reach: () => matchOf(directive.hasVariable ? known : rule, conditions.path, context),
      matches(action) {
        const match = matchOf(rule, conditions.path, context);
        if (directive.problem) throw new CannotConvert(directive.problem);
        if (conditions.problem) throw conditions.problem;
        (rule.isNegated ? requireDecoded : requireMatchable)(rule.pattern);
        return conditions.queries.map((query) => keepingPlus({ ...match, query }, action));
      },
      action(host) {
        const action = actionOf(rule, { host, conditions, isInFolder, base });
        requireFinal(rule, action, context.urlRule);
        requireWholeHost(rule, action, scope);
        return requireUnchanged(action, context.changedStatuses);
      },
    },
    outcome,
  );
}

export function convertRules(
  around: Pick<Context, "scope" | "subfolders" | "changedStatuses">,
  outcome: Outcome,
): void {
  const { directives } = around.scope;
  const base = lastValueOf(directives, "rewritebase");
  const urlRules = directives
    .filter((each) => each.name === "rewriterule" && mayMatchUrl(each))
    .reverse();
  let conditions: Directive[] = [];
  let dependents = 0;
  for (const directive of directives) {
    if (directive.name === "rewritecond") conditions.push(directive);
    if (directive.name !== "rewriterule") continue;
    if (urlRules.at(-1) === directive) urlRules.pop();
    const problem =
      dependents > 0
        ? "the flag C or S of an earlier rule decides whether this rule runs"
        : directive.problem;
    convertRule(
      { ...directive, problem },
      conditions,
      { ...around, base, urlRule: urlRules.at(-1) },
      outcome,
    );
    dependents = Math.max(dependents - 1, rulesThatDependOn(directive));
    conditions = [];
  }
  for (const condition of conditions)
    if (!condition.problem) outcome.skip(condition, "no RewriteRule follows");
}
