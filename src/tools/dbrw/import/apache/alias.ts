/** mod_alias: `Redirect`, `RedirectMatch`, `RedirectPermanent` and `RedirectTemp`. */
import { draftOf, joinTexts, outlineOf, type Action, type Part } from "../drafts.ts";
import { hostsFor } from "../hosts.ts";
import { CannotConvert, type Draft } from "../outcome.ts";
import { escapeText, prefixOf } from "../regex.ts";
import { requireDecoded, type Match } from "../source.ts";
import { wordsOf, type Directive } from "./directives.ts";
import { escapeUri } from "./escaping.ts";
import { insideFolder, type Scope } from "./scopes.ts";
import { statusOf } from "./status.ts";

/** The path and all that is below it. Group 1 is the rest, which Apache adds to the target. */
function prefixPattern(path: string): string {
  if (!path.startsWith("/")) {
    throw new CannotConvert("the path does not begin with /, so Apache never matches it");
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
    throw new CannotConvert(`the path is outside ${folder}, so Apache never matches it here`);
  }
  return { pattern, guards: [[{ pattern: insideFolder(folder) }]] };
}

export function convertRedirect(directive: Directive, scope: Scope): Draft[] {
  if (/\$\{\w+\}/.test(directive.text)) {
    throw new CannotConvert("the line has a variable of Define; write its value");
  }
  const words = wordsOf(directive.text);
  const written = /^redirect(?:match)?$/.test(directive.name)
    ? statusOf(words[0] ?? "")
    : undefined;
  const status = written ?? (directive.name === "redirectpermanent" ? 301 : 302);
  const [from = "", url = "", ...more] = words.slice(written ? 1 : 0);
  if (!from || more.length > 0 || (url === "") === status < 400) {
    throw new CannotConvert(
      "expected a status, a path and a target, and no target for a status from 400",
    );
  }
  requireDecoded(from);
  const isMatch = directive.name === "redirectmatch";
  const match = inScope(isMatch ? from : prefixPattern(from), scope);

  let action: Action = { kind: "refuse", status };
  if (url) {
    const target = isMatch ? matchTarget(url) : prefixTarget(from, url);
    if (!/^(?:\/(?!\/)|[a-z][\w+.-]*:|\*(?!.*:\/\/))/i.test(outlineOf(target))) {
      throw new CannotConvert("the target must begin with one /, or with a scheme such as https:");
    }
    action = { kind: "redirect", status, target, keepsQuery: !url.includes("?") };
  }
  return hostsFor([], scope.site.hosts).map((host) => draftOf(directive, host, match, action));
}
