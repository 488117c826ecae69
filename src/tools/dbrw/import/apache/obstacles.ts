/** What takes a request before the redirects of a scope do, and is no redirect that can be converted. */
import { convert, EXEMPT, gapOf, hostsOf } from "../convert.ts";
import type { Line, Outcome } from "../outcome.ts";
import { escapeText } from "../regex.ts";
import { ANY_PATH, type Guard } from "../source.ts";
import { wordsOf, type Directive } from "./directives.ts";
import { insideFolder, isRule, type Scope } from "./scopes.ts";

const TESTS_SCHEME = /HTTPS|SCHEME|SERVER_PORT|Forwarded-Proto/i;

function rulesIn({ inside }: Directive): Directive[] {
  return inside.flatMap((directive) => (isRule(directive) ? [directive] : rulesIn(directive)));
}

function patternOf(section: Directive, rule: Directive): string | undefined {
  const [first = "", second = ""] = wordsOf(section.text);
  if (section.name === "<locationmatch") return first;
  if (section.name === "<location")
    return first === "~" ? second : `^${escapeText(first.replace(/[*?[].*/, ""))}`;
  const words = wordsOf(rule.text).filter((word) => /^\/|:\/\//.test(word));
  const hasPath = /^redirect(?!match)/.test(rule.name) && words.length === 2;
  return hasPath ? `^${escapeText(words[0] ?? "")}` : undefined;
}

/** Gaps for the rules inside `<If>` and its kin, and for a folder that not everybody may read. */
export function addGaps({ site, folder, directives, untested }: Scope, outcome: Outcome): void {
  const add = (
    line: Line,
    pattern = folder && folder !== "/" ? insideFolder(folder) : ANY_PATH,
  ): void =>
    outcome.add(
      hostsOf(site).map((host) => gapOf(line, host, () => ({ pattern }), "all")),
      { site },
    );
  for (const section of untested) {
    const isForHttp = section.name === "<if" && TESTS_SCHEME.test(section.text);
    for (const rule of rulesIn(section))
      if (!isForHttp || !rule.text.includes("https://")) add(rule, patternOf(section, rule));
  }
  const requires = directives.filter(({ name }) => name === "require");
  const [first] = requires;
  if (folder && first && !requires.some(({ text }) => /^all\s+granted/i.test(text)))
    add(first, `^${escapeText(folder)}`);
  const inherits = directives.find(
    ({ name, text }) => name === "rewriteoptions" && /before/i.test(text),
  );
  if (inherits) add(inherits);
}

/** `ProxyPass` comes before `Redirect`, and `Alias` leads away from the `.htaccess` files. */
export function addMappings({ site, directives }: Scope, names: RegExp, outcome: Outcome): void {
  const exceptions: Guard[][] = [];
  for (const directive of directives.filter(({ name }) => names.test(name))) {
    const [path = "", target] = wordsOf(directive.text);
    const pattern = directive.name.endsWith("match")
      ? path
      : `^${escapeText(path)}${path.endsWith("/") ? "" : "(?:/|$)"}`;
    if (target === "!") exceptions.push([{ pattern, isNegated: true }]);
    if (target === undefined || target === "!") continue;
    const match = { pattern, guards: [...exceptions] };
    convert(
      directive,
      {
        site,
        isQuiet: true,
        matches: () => [match],
        reach: () => ({ pattern }),
        action: () => EXEMPT,
      },
      outcome,
    );
  }
}
