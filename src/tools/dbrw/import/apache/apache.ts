/** Converts Apache's files, in the order in which Apache tries their rules. */
import path from "node:path";
import type { ConfigFiles } from "../includes.ts";
import type { Outcome, Site } from "../outcome.ts";
import { convertRedirect } from "./alias.ts";
import { readDirectives, type Directive } from "./directives.ts";
import { folderFinder, isHtaccess } from "./htaccess.ts";
import { convertRules } from "./rewrite.ts";
import { lastValueOf, scopesIn, skipRules, type Scope } from "./scopes.ts";

export interface ApacheOptions {
  hosts: string[];
  root?: string;
  /** Undefined if each file is to show it by itself. */
  isHtaccess?: boolean;
}

const REDIRECT = /^redirect(?:match|permanent|temp)?$/;
const HANDLED = /^rewrite(?:rule|cond|engine|base)$/;

const usesRewrite = ({ directives }: Scope): boolean =>
  directives.some(({ name }) => name.startsWith("rewrite"));

const depthOf = ({ folder }: Scope): number => folder?.split("/").length ?? 0;
const deepestFirst = (a: Scope, b: Scope): number => depthOf(b) - depthOf(a);

function readScopes(
  names: readonly string[],
  options: ApacheOptions,
  files: ConfigFiles,
  outcome: Outcome,
): Scope[] {
  const all = names
    .map((file) => ({ file, directives: readDirectives(file, files, outcome) }))
    .filter(({ file }) => !files.wasIncluded(file));
  const inFolders = all.filter((file) => options.isHtaccess ?? isHtaccess(file));
  const folderOf = folderFinder(inFolders, options.root);
  const site = { hosts: options.hosts, hasTls: false };
  return all.flatMap((file) => {
    const folder = inFolders.includes(file) ? folderOf(file) : undefined;
    return scopesIn(file.directives, { site, folder }, options.root, outcome);
  });
}

/** A folder takes the setting from the folders above it, and then from its site. */
function isEngineOn(scope: Scope, all: readonly Scope[]): boolean {
  const { site, folder, directives } = scope;
  const isAbove = (other: Scope) => other.site === site && folder?.startsWith(other.folder ?? "");
  const [setting] = [scope, ...all.filter(isAbove).sort(deepestFirst)].flatMap(
    (each) => lastValueOf(each.directives, "rewriteengine") ?? [],
  );
  if (setting) return setting.toLowerCase() === "on";
  // Any other file may be a piece that is included after the setting.
  return !site.section && path.basename(directives[0]?.file ?? "") !== ".htaccess";
}

/** Why Apache does not run the rewrite rules of a scope, if it does not. */
function whyUnused(scope: Scope, all: readonly Scope[]): string | undefined {
  if (!isEngineOn(scope, all)) return "Apache does not use this rule without RewriteEngine On";
  const file = scope.directives[0]?.file;
  const hasVirtualHosts = all.some((each) => each.site.section?.file === file);
  return hasVirtualHosts && !scope.site.section && !scope.folder
    ? "Apache does not use this rule in a <VirtualHost>; move it into one"
    : undefined;
}

function addRewrites(scope: Scope, all: readonly Scope[], outcome: Outcome): void {
  const reason = whyUnused(scope, all);
  if (reason) {
    const rules = scope.directives.filter(({ name }) => name === "rewriterule");
    skipRules(rules, outcome, reason);
    return;
  }
  const { folder } = scope;
  const subfolders = all
    .filter((each) => folder && each.folder !== folder && each.folder?.startsWith(folder))
    .filter((each) => each.site === scope.site && usesRewrite(each))
    .map((each) => each.folder ?? "");
  convertRules(scope, subfolders, outcome);
}

function isUnsupported({ name, text }: Directive): boolean {
  // With a whole URL, this is a redirect that depends on the answer of the backend.
  if (name === "errordocument") return /^\d+\s+"?https?:\/\/\S*$/i.test(text);
  if (name === "rewriteoptions") return !/^MaxRedirects=\d+$/i.test(text);
  return /^(?:redirect|rewrite)/.test(name) && !REDIRECT.test(name) && !HANDLED.test(name);
}

function addRedirects(scope: Scope, outcome: Outcome): void {
  for (const directive of scope.directives) {
    if (isUnsupported(directive))
      outcome.skip(directive, "the table has nothing like this directive");
    if (!REDIRECT.test(directive.name)) continue;
    const drafts = outcome.attempt(directive, () => convertRedirect(directive, scope));
    outcome.add(drafts, { site: scope.site });
  }
}

/** It returns the virtual hosts. */
export function convertApache(
  names: readonly string[],
  options: ApacheOptions,
  files: ConfigFiles,
  outcome: Outcome,
): Site[] {
  const all = readScopes(names, options, files, outcome);
  const rank = ({ site }: Scope) => (site.section ? 0 : 1);
  const servers = all.filter(({ folder }) => !folder).sort((a, b) => rank(a) - rank(b));
  const folders = all.filter(({ folder }) => folder).sort(deepestFirst);
  for (const scopes of [servers, folders]) {
    for (const scope of scopes) addRewrites(scope, all, outcome);
    for (const scope of scopes) addRedirects(scope, outcome);
  }
  return servers.map(({ site }) => site).filter(({ section }) => section);
}
