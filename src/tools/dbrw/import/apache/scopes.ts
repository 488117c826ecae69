/** Sorts directives by where they apply: the server, a virtual host or a folder. */
import path from "node:path";
import { plainHost } from "../hosts.ts";
import type { Outcome, Site } from "../outcome.ts";
import { escapeText } from "../regex.ts";
import { wordsOf, type Directive } from "./directives.ts";

export interface Scope {
  site: Site;
  /** The URL path of the folder of an `.htaccess` or a `<Directory>`. It ends in a slash. */
  folder?: string;
  /** Without the sections. */
  directives: Directive[];
}

export const isRule = ({ name }: Directive): boolean => /^(?:redirect|rewriterule$)/.test(name);

export const insideFolder = (folder: string): string =>
  `^${escapeText(folder.slice(0, -1))}(?:/|$)`;

export function lastValueOf(directives: readonly Directive[], name: string): string | undefined {
  const directive = directives.filter((each) => each.name === name).at(-1);
  return directive && wordsOf(directive.text)[0];
}

/** The URL path of a folder on disk, unless it is outside the root. */
export function urlOfFolder(folder: string, root: string): string | undefined {
  const relative = path.relative(root, folder);
  return /^\.\.(?:\/|$)/.test(relative) ? undefined : path.join("/", relative, "/");
}

/** Every module is taken to be there. */
export function withoutIfModule(directives: readonly Directive[]): Directive[] {
  return directives.flatMap((directive) =>
    directive.name === "<ifmodule" && !directive.text.startsWith("!")
      ? withoutIfModule(directive.inside)
      : [directive],
  );
}

export function skipRules(
  directives: readonly Directive[],
  outcome: Outcome,
  reason: string,
): void {
  for (const directive of directives) {
    if (isRule(directive)) outcome.skip(directive, reason);
    skipRules(directive.inside, outcome, reason);
  }
}

/** Undefined if the site has names, and none of them can be in a row. */
function siteOf(section: Directive, outer: Site, outcome: Outcome): Site | undefined {
  const directives = withoutIfModule(section.inside);
  const names = directives
    .filter(({ name }) => name === "servername" || name === "serveralias")
    .flatMap((line) =>
      wordsOf(line.text).map((name) => outcome.attempt(line, () => plainHost(name))),
    );
  const hosts = [...new Set(names.filter((name) => name !== undefined))];
  if (names.length > 0 && hosts.length === 0) return undefined;
  const hasTls =
    /:443\b/.test(section.text) || /^on$/i.test(lastValueOf(directives, "sslengine") ?? "");
  return { hosts: hosts.length > 0 ? hosts : outer.hosts, hasTls, section };
}

/** The scope itself, and then the scopes of its sections. */
export function scopesIn(
  directives: readonly Directive[],
  own: Omit<Scope, "directives">,
  outerRoot: string | undefined,
  outcome: Outcome,
): Scope[] {
  const all = withoutIfModule(directives);
  const root = lastValueOf(all, "documentroot") ?? outerRoot;
  const scopes: Scope[] = [{ ...own, directives: all.filter(({ name }) => name[0] !== "<") }];
  for (const section of all.filter(({ name }) => name[0] === "<")) {
    const [argument = ""] = wordsOf(section.text);
    const isFolder = section.name === "<directory" && !/[*?~[]/.test(argument);
    const folder = isFolder && root ? urlOfFolder(argument, root) : undefined;
    const site = section.name === "<virtualhost" ? siteOf(section, own.site, outcome) : undefined;
    if (site) {
      scopes.push(...scopesIn(section.inside, { site }, root, outcome));
    } else if (folder) {
      scopes.push(...scopesIn(section.inside, { ...own, folder }, root, outcome));
    } else {
      const place = `the section at line ${section.line}`;
      const reason = isFolder
        ? `the URL of ${place} is not known; give the document root with --root`
        : `it is inside ${place}, whose condition the table cannot test`;
      skipRules(section.inside, outcome, reason);
    }
  }
  return scopes;
}
