/** Converts nginx's files. They are one configuration, so a server may use a map of another file. */
import { namesIn, plainHost } from "../hosts.ts";
import type { ConfigFiles } from "../includes.ts";
import { internalRewrite, type Outcome, type Site } from "../outcome.ts";
import { nameOf, VARIABLE } from "./answers.ts";
import { addLocations } from "./locations.ts";
import { looksLikeEntry, looksLikeTarget } from "./maps.ts";
import { addRules, isRule, skipRules, type Context } from "./rules.ts";
import { EVERY_REQUEST } from "./selection.ts";
import { allStatements, readStatements, type Statement } from "./statements.ts";

/** Undefined if the server has names, and none of them can be in a row. */
function siteOf(server: Statement, { outcome, site }: Context): Site | undefined {
  const named = (wanted: string) => (server.inside ?? []).filter(({ name }) => name === wanted);
  const lists = named("server_name").flatMap((line) =>
    line.words
      .filter((name) => name !== "_" && name !== "")
      .map((name) => {
        const names = () => (name.startsWith("~") && namesIn(name.slice(1))) || [plainHost(name)];
        return outcome.attempt(line, names) ?? [];
      }),
  );
  const hosts = [...new Set(lists.flat())];
  if (lists.length > 0 && hosts.length === 0) return undefined;
  const hasTls = named("listen").some(({ words }) =>
    words.some((word) => /^ssl$|\b443$/.test(word)),
  );
  return { hosts: hosts.length > 0 ? hosts : site.hosts, hasTls, section: server };
}

function addServer(statements: readonly Statement[], context: Context): void {
  addRules(statements, context);
  addLocations(statements, context);
}

/** The entries of a map are often in a file of their own. */
function mapAround(entries: Statement[]): Statement[] {
  const [first] = entries;
  return first ? [{ ...first, name: "map", words: ["$uri", "$-"], inside: entries }] : [];
}

/** A map of targets that nothing uses is taken to be for `if ($new) { return 301 $new; }`. */
function addUnusedMaps(statements: readonly Statement[], context: Context): void {
  const users = new Map<string, Statement>();
  for (const statement of allStatements(statements)) {
    const words = statement.name === "map" ? statement.words.slice(0, 1) : statement.words;
    for (const variable of words.join(" ").match(VARIABLE) ?? [])
      users.set(nameOf(variable), statement);
  }
  for (const [variable, map] of context.maps) {
    const hasTargets = map.inside?.some(({ words }) => looksLikeTarget(words[0] ?? ""));
    const user = users.get(variable);
    if (context.usedMaps.has(map) || !hasTargets || !map.words[0]?.includes("uri")) continue;
    if (!user) {
      const words = ["301", "$target"];
      const maps = new Map([["target", map]]);
      addRules([{ ...map, name: "return", words }], { ...context, maps, filled: "target" });
    } else if (!isRule(user)) {
      context.outcome.skip(map, internalRewrite().message);
    }
  }
}

/** It returns the servers. */
export function convertNginx(
  names: readonly string[],
  hosts: string[],
  files: ConfigFiles,
  outcome: Outcome,
): Site[] {
  const written = names
    .map((file) => ({ file, statements: readStatements(file, files, outcome) }))
    .flatMap(({ file, statements }) => (files.wasIncluded(file) ? [] : statements))
    .flatMap((statement) => (statement.name === "http" ? (statement.inside ?? []) : [statement]));
  const top = written
    .filter((statement) => !looksLikeEntry(statement))
    .concat(mapAround(written.filter(looksLikeEntry)));
  const maps = top.filter(({ name }) => name === "map");
  const context: Context = {
    outcome,
    site: { hosts, hasTls: false },
    maps: new Map(maps.map((map) => [nameOf(map.words[1] ?? ""), map])),
    usedMaps: new Set(),
    selection: EVERY_REQUEST,
  };

  const sites: Site[] = [];
  for (const server of top.filter(({ name }) => name === "server")) {
    const site = siteOf(server, context);
    if (site) sites.push(site);
    if (site) addServer(server.inside ?? [], { ...context, site });
    else
      skipRules([server], outcome, `no name of the server at line ${server.line} can be in a row`);
  }
  addServer(top, context);
  addUnusedMaps(top, context);
  return sites;
}
