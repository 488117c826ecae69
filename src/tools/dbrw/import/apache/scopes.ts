/** Sorts directives by where they apply: the server, a virtual host or a folder. */
import path from "node:path";
import { plainHost } from "../hosts.ts";
import type { ImportOptions } from "../options.ts";
import type { Outcome, Site } from "../outcome.ts";
import { escapeText } from "../regex.ts";
import { listensOn, portOf } from "../sites.ts";
import { wordsOf, type Directive } from "./directives.ts";

export interface Scope {
  site: Site;
  /** The URL path of the folder of an `.htaccess` or a `<Directory>`. It ends in a slash. */
  folder?: string;
  /** Without the sections. */
  directives: Directive[];
  /** The sections such as `<If>` and `<Location>`, whose rules have a list of their own. */
  untested: Directive[];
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

const untestable = ({ line }: Directive): string =>
  `it is inside the section at line ${line}, whose condition the table cannot test`;

function withProblem(directives: readonly Directive[], problem: string): Directive[] {
  return directives
    .filter(({ name }) => name !== "rewriteengine")
    .map((directive) => ({
      problem,
      ...directive,
      inside: withProblem(directive.inside, problem),
    }));
}

/** Every module is taken to be there. What other sections of this kind hold may or may not apply. */
export function withoutIfModule(directives: readonly Directive[]): Directive[] {
  return directives.flatMap((directive) => {
    const { name, text, inside } = directive;
    const isForOtherServer = name === "<ifmodule" && /^(?:mod_)?litespeed/i.test(text);
    if (isForOtherServer) return withoutIfModule(withProblem(inside, untestable(directive)));
    if (name === "<ifmodule" && !text.startsWith("!")) return withoutIfModule(inside);
    const isInPlace = /^<(?:if(?:define|version|file|directive|section)|limit(?:except)?)$/.test(
      name,
    );
    return isInPlace ? withoutIfModule(withProblem(inside, untestable(directive))) : [directive];
  });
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

/** Without its names. */
export function siteOf(section: Directive, hosts: string[]): Site {
  const directives = withoutIfModule(section.inside);
  return {
    hosts,
    section,
    ports: [...new Set(wordsOf(section.text).map((address) => portOf(address) ?? "*"))],
    hasTls: /:443\b/.test(section.text) || /^on$/i.test(lastValueOf(directives, "sslengine") ?? ""),
    proxies: directives.some(({ name }) => name === "proxypass"),
  };
}

function withNames(site: Site, section: Directive, outcome: Outcome): Site {
  let otherName: Directive | undefined;
  const names = withoutIfModule(section.inside)
    .filter(({ name }) => name === "servername" || name === "serveralias")
    .flatMap((line) =>
      wordsOf(line.text).map((name) => {
        const host = outcome.attempt(line, () => plainHost(name));
        if (host === undefined) otherName ??= line;
        return host ?? [];
      }),
    );
  return names.length > 0
    ? { ...site, hosts: [...new Set(names.flat())], isNamed: true, otherName }
    : site;
}

/** The scope itself, and then the scopes of its sections. */
export function scopesIn(
  directives: readonly Directive[],
  own: Pick<Scope, "site" | "folder">,
  options: Pick<ImportOptions, "root" | "port">,
  outcome: Outcome,
): Scope[] {
  const all = withoutIfModule(directives);
  const inner = { ...options, root: lastValueOf(all, "documentroot") ?? options.root };
  const scope: Scope = {
    ...own,
    directives: all.filter(({ name }) => name[0] !== "<"),
    untested: [],
  };
  const scopesOf = (section: Directive): Scope[] => {
    const [argument = ""] = wordsOf(section.text);
    const skip = (reason: string): Scope[] => {
      skipRules(section.inside, outcome, reason);
      return [];
    };
    if (section.name === "<virtualhost") {
      const unnamed = siteOf(section, own.site.hosts);
      if (!listensOn(unnamed, options.port)) return [];
      const site = withNames(unnamed, section, outcome);
      if (!site.isNamed || site.hosts.length > 0)
        return scopesIn(section.inside, { site }, inner, outcome);
      skip(`no name of the section at line ${section.line} can be in a row`);
      return [{ site, directives: [], untested: [] }];
    }
    if (section.name === "<directory" && !/[*?~[]/.test(argument)) {
      const folder = inner.root && urlOfFolder(argument, inner.root);
      if (folder) return scopesIn(section.inside, { ...own, folder }, inner, outcome);
      return skip(
        `the URL of the section at line ${section.line} is not known; give the document root with --root`,
      );
    }
    if (!/^<(?:ifmodule|macro)$/.test(section.name)) scope.untested.push(section);
    return skip(untestable(section));
  };
  return [scope, ...all.filter(({ name }) => name[0] === "<").flatMap(scopesOf)];
}
