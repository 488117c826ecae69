/** mod_alias: `Redirect`, `RedirectMatch`, `RedirectPermanent` and `RedirectTemp`. */
import { convert } from "../convert.ts";
import { joinTexts, outlineOf, type Action, type Part } from "../drafts.ts";
import { CannotConvert, caught, TakesNothing, type Outcome } from "../outcome.ts";
import { escapeText, prefixOf } from "../regex.ts";
import { requireMatchable, type Match } from "../source.ts";
import { wordsOf, type Directive } from "./directives.ts";
import { escapeUri, keepingPlus } from "./escaping.ts";
import { insideFolder, type Scope } from "./scopes.ts";
import { requireUnchanged, statusOf } from "./status.ts";

/** The path and all that is below it. Group 1 is the rest, which Apache adds to the target. */
function prefixPattern(path: string): string {
  if (!path.startsWith("/")) {
    throw new TakesNothing("the path does not begin with /, so Apache never matches it");
  }
  const text = escapeText(path.replace(/\/+/g, "/"));
  return path.endsWith("/") ? `^${text}(.*)` : `^${text}(/.*)?$`;
}

function prefixTarget(path: string, url: string): Part[] {
  if (path.endsWith("/") && /^\w+:\/\/[^/?#]*$/.test(url)) {
    throw new CannotConvert(
      "Apache adds the rest of the path to the host's name; end the target with /",
    );
  }
  return [url, 1];
}

/** Apache escapes the path of the result, but not its host, its query or its fragment. */
function matchTarget(url: string): Part[] {
  const [, origin = "", path = "", rest = ""] = /^(\w+:\/\/[^/?#]*)?([^?#]*)(.*)/s.exec(url) ?? [];
  const read = (text: string, write: (text: string) => string) =>
    [...text.matchAll(/\$(\d)|\\?(.)/gsu)].map(([, group, character = ""]) =>
      group ? Number(group) : write(character),
    );
  return joinTexts([...read(origin, String), ...read(path, escapeUri), ...read(rest, String)]);
}

function inScope(pattern: string, { folder }: Scope): Match {
  const prefix = prefixOf(pattern);
  if (!folder || folder === "/" || prefix.startsWith(folder)) return { pattern };
  if (prefix === folder.slice(0, -1) && pattern.endsWith("(/.*)?$")) return { pattern };
  if (!folder.startsWith(prefix)) {
    throw new TakesNothing(`the path is outside ${folder}, so Apache never matches it here`);
  }
  return { pattern, guards: [[{ pattern: insideFolder(folder) }]] };
}

function actionOf(status: number, from: string, url: string, isMatch: boolean): Action {
  if (!url) return { kind: "refuse", status };
  const target = isMatch ? matchTarget(url) : prefixTarget(from, url);
  if (!/^(?:\/(?!\/)|[a-z][\w+.-]*:|\*(?!.*:\/\/))/i.test(outlineOf(target))) {
    throw new CannotConvert("the target must begin with one /, or with a scheme such as https:");
  }
  return { kind: "redirect", status, target, keepsQuery: !url.includes("?") };
}

export function convertRedirect(
  directive: Directive,
  scope: Scope,
  changedStatuses: ReadonlySet<number>,
  outcome: Outcome,
): void {
  const { name, problem, hasVariable } = directive;
  const words = wordsOf(directive.text);
  const written = /^redirect(?:match)?$/.test(name)
    ? caught(() => statusOf(words[0] ?? ""))
    : undefined;
  const [from = "", url = "", ...more] = words.slice(written ? 1 : 0);
  const isMatch = name === "redirectmatch";
  const start = () => (isMatch ? prefixOf(from) : from.replace(/\$\{.*/s, ""));
  const reach = (): Match =>
    hasVariable
      ? { pattern: `^${escapeText(start())}` }
      : inScope(isMatch ? from : prefixPattern(from), scope);
  convert(
    directive,
    {
      site: scope.site,
      reach,
      matches(action) {
        const match = reach();
        if (problem) throw new CannotConvert(problem);
        requireMatchable(from);
        return [isMatch ? keepingPlus(match, action) : match];
      },
      action() {
        if (written instanceof CannotConvert) throw written;
        const status = written ?? (name === "redirectpermanent" ? 301 : 302);
        if (!from || more.length > 0 || (url === "") === status < 400)
          throw new CannotConvert(
            "expected a status, a path and a target, and no target for a status from 400",
          );
        return requireUnchanged(actionOf(status, from, url, isMatch), changedStatuses);
      },
    },
    outcome,
  );
}
