/** Converts Apache's files, in the order in which Apache tries their rules. */
import path from "node:path";
import type { ConfigFiles } from "../includes.ts";
import type { ImportOptions } from "../options.ts";
import type { Outcome, Site } from "../outcome.ts";
import { requirePort } from "../sites.ts";
import { convertRedirect } from "./alias.ts";
import { readDirectives, type Directive } from "./directives.ts";
import { folderFinder, isHtaccess } from "./htaccess.ts";
import { addGaps, addMappings } from "./obstacles.ts";
import { convertRules } from "./rewrite.ts";
import { lastValueOf, scopesIn, siteOf, skipRules, withoutIfModule, type Scope } from "./scopes.ts";

const REDIRECT = /^redirect(?:match|permanent|temp)?$/;
const HANDLED = /^rewrite(?:rule|cond|engine|base)$/;

const usesRewrite = ({ directives }: Scope): boolean =>
  directives.some(({ name }) => name.startsWith("rewrite"));

const depthOf = ({ folder }: Scope): number => folder?.split("/").length ?? 0;
const deepestFirst = (a: Scope, b: Scope): number => depthOf(b) - depthOf(a);

function readScopes(
  names: readonly string[],
  options: ImportOptions,
  files: ConfigFiles,
  outcome: Outcome,
): Scope[] {
  const defined = new Map<string, string>();
  const all = names
    .map((file) => ({ file, directives: readDirectives(file, files, outcome, defined) }))
    .filter(({ file }) => !files.wasIncluded(file));
  const sections = all
    .flatMap(({ directives }) => withoutIfModule(directives))
    .filter(({ name }) => name === "<virtualhost");
  requirePort(
    sections.map((section) => siteOf(section, [])),
    options.port,
  );
  const inFolders = new Set(
    all.filter((file) => options.format === "htaccess" || isHtaccess(file)),
  );
  const folderOf = folderFinder([...inFolders], options.root);
  const site = { hosts: options.hosts ?? [] };
  return all.flatMap((file) =>
    scopesIn(
      file.directives,
      { site, folder: inFolders.has(file) ? folderOf(file) : undefined },
      options,
      outcome,
    ),
  );
}

/** With a whole URL, this is a redirect that depends on the answer of the backend. */
const redirectsError = ({ name, text }: Directive): boolean =>
  name === "errordocument" && /^\d+\s+"?https?:\/\/\S*$/i.test(text);

function isUnsupported(directive: Directive): boolean {
  const { name, text } = directive;
  if (name === "rewriteoptions") return !/^MaxRedirects=\d+$/i.test(text);
  return (
    redirectsError(directive) ||
    (/^(?:redirect|rewrite)/.test(name) && !REDIRECT.test(name) && !HANDLED.test(name))
  );
}

class Converter {
  readonly #bySite = new Map<Site, Scope[]>();
  /** The value of `RewriteEngine` outside all sections. */
  readonly #mainEngine?: string;
  readonly #changedStatuses: Set<number>;
  readonly #hasVirtualHosts: boolean;

  constructor(
    all: readonly Scope[],
    private readonly outcome: Outcome,
  ) {
    for (const scope of all) {
      const scopes = this.#bySite.get(scope.site) ?? [];
      this.#bySite.set(scope.site, scopes);
      scopes.push(scope);
    }
    const main = all.filter(({ site, folder }) => !site.section && !folder);
    this.#mainEngine = lastValueOf(
      main.flatMap(({ directives }) => directives),
      "rewriteengine",
    );
    const errors = all.flatMap(({ directives }) => directives.filter(redirectsError));
    this.#changedStatuses = new Set(errors.map(({ text }) => parseInt(text)));
    this.#hasVirtualHosts = all.some(({ site }) => site.section);
  }

  addRewrites(scope: Scope): void {
    const { folder, directives } = scope;
    addGaps(scope, this.outcome);
    const rules = directives.filter(({ name }) => name === "rewriterule");
    const reason = rules.length > 0 ? this.#whyUnused(scope) : undefined;
    if (reason) {
      skipRules(rules, this.outcome, reason);
      return;
    }
    const subfolders = this.#kinOf(scope)
      .filter(
        (each) =>
          folder && each.folder !== folder && each.folder?.startsWith(folder) && usesRewrite(each),
      )
      .map((each) => each.folder ?? "");
    convertRules({ scope, subfolders, changedStatuses: this.#changedStatuses }, this.outcome);
  }

  addRedirects(scope: Scope): void {
    addMappings(scope, /^proxypass(?:match)?$/, this.outcome);
    for (const directive of scope.directives) {
      if (isUnsupported(directive))
        this.outcome.skip(directive, "the table has nothing like this directive");
      if (REDIRECT.test(directive.name))
        convertRedirect(directive, scope, this.#changedStatuses, this.outcome);
    }
  }

  #kinOf({ site }: Scope): Scope[] {
    return this.#bySite.get(site) ?? [];
  }

  /** A folder takes the setting from the folders above it, from its site, and then from the server. */
  #isEngineOn(scope: Scope): boolean {
    const { site, folder, directives } = scope;
    const above = this.#kinOf(scope).filter((other) => folder?.startsWith(other.folder ?? ""));
    const [setting = this.#mainEngine] = [scope, ...above.sort(deepestFirst)].flatMap(
      (each) => lastValueOf(each.directives, "rewriteengine") ?? [],
    );
    if (setting) return setting.toLowerCase() === "on";
    // Any other file may be a piece that is included after the setting.
    return !site.section && path.basename(directives[0]?.file ?? "") !== ".htaccess";
  }

  /** Why Apache does not run the rewrite rules of a scope, if it does not. */
  #whyUnused(scope: Scope): string | undefined {
    if (!this.#isEngineOn(scope)) return "Apache does not use this rule without RewriteEngine On";
    return this.#hasVirtualHosts && !scope.site.section && !scope.folder
      ? "Apache does not use this rule in a <VirtualHost>; move it into one"
      : undefined;
  }
}

/** It returns the virtual hosts. */
export function convertApache(
  names: readonly string[],
  options: ImportOptions,
  files: ConfigFiles,
  outcome: Outcome,
): Site[] {
  const all = readScopes(names, options, files, outcome);
  const converter = new Converter(all, outcome);
  const rank = ({ site }: Scope) => (site.section ? 0 : 1);
  const servers = all.filter(({ folder }) => !folder).sort((a, b) => rank(a) - rank(b));
  const folders = all.filter(({ folder }) => folder).sort(deepestFirst);
  for (const scopes of [servers, folders]) {
    for (const scope of scopes) converter.addRewrites(scope);
    for (const scope of scopes) converter.addRedirects(scope);
    for (const scope of scopes) addMappings(scope, /^(?:script)?alias(?:match)?$/, outcome);
  }
  return servers.map(({ site }) => site).filter(({ section }) => section);
}
