/** Converts nginx's files. They are one configuration, so a server may use a map of another file. */
import { namesIn, plainHost } from "../hosts.ts";
import type { ConfigFiles } from "../includes.ts";
import { internalRewrite, type Outcome, type Site } from "../outcome.ts";
import type { ImportOptions } from "../options.ts";
import { listensOn, portOf, requirePort } from "../sites.ts";
import { nameOf, VARIABLE } from "./answers.ts";
import { changedStatusesIn, reportRedirectingPages } from "./error-pages.ts";
import { addLocations } from "./locations.ts";
import { looksLikeEntry, looksLikeTarget } from "./maps.ts";
import { addRules, isRule, skipRules, type Context } from "./rules.ts";
import { EVERY_REQUEST } from "./selection.ts";
import { allStatements, readStatements, type Statement } from "./statements.ts";

const named = ({ inside = [] }: Statement, wanted: string): Statement[] =>
  inside.filter(({ name }) => name === wanted);

/** Without its names. */
function siteOf(server: Statement, hosts: string[]): Site {
  const listens = named(server, "listen").map(({ words }) => words);
  const has = (word: RegExp) => listens.some((words) => words.some((each) => word.test(each)));
  const ports = listens.map(
    ([address = ""]) => portOf(address) ?? (address.startsWith("unix:") ? address : "80"),
  );
  return {
    hosts,
    section: server,
    ports: ports.length > 0 ? [...new Set(ports)] : ["80"],
    hasTls: has(/^ssl$|\b443$/),
    isDefault: has(/^default(?:_server)?$/),
    proxies: [...allStatements([server])].some(({ name }) => name === "proxy_pass"),
  };
}

function withNames(site: Site, server: Statement, outcome: Outcome): Site {
  let otherName: Statement | undefined;
  const lists = named(server, "server_name").flatMap((line) =>
    line.words
      .filter((name) => name !== "_" && name !== "")
      .map((name) => {
        const names = () => (name.startsWith("~") && namesIn(name.slice(1))) || [plainHost(name)];
        const found = outcome.attempt(line, names);
        if (found) return found;
        otherName ??= line;
        // .example.com is that name, and all below it.
        return /^\.\w[\w.-]*$/.test(name) ? [plainHost(name.slice(1))] : [];
      }),
  );
  return lists.length > 0
    ? { ...site, hosts: [...new Set(lists.flat())], isNamed: true, otherName }
    : site;
}

function addServer(statements: readonly Statement[], outer: Context): void {
  const changedStatuses = changedStatusesIn(statements, outer.changedStatuses);
  const context = { ...outer, changedStatuses, variables: new Map<string, string | undefined>() };
  addRules(statements, context);
  addLocations(statements, context);
}

/** The rules of a default server again, for the hosts that it does not name. */
function addTwin(server: Statement, context: Context): void {
  const { skipped } = context.outcome;
  const known = skipped.length;
  addServer(server.inside ?? [], context);
  const later = skipped.splice(known);
  const reported = new Set(skipped.map(({ file, line }) => `${file}:${line}`));
  for (const each of later.filter(({ file, line }) => !reported.has(`${file}:${line}`)))
    context.outcome.skip(
      each,
      `for the hosts that this default server does not name, ${each.reason}`,
    );
}

/** The entries of a map are often in a file of their own. */
function mapAround(entries: Statement[]): Statement[] {
  const [first] = entries;
  return first ? [{ ...first, name: "map", words: ["$uri", "$-"], inside: entries }] : [];
}

/** A map of targets without any server is taken to be for `if ($new) { return 301 $new; }`. */
function addUnusedMaps(statements: readonly Statement[], context: Context): void {
  const hasServers = statements.some(({ name }) => name === "server");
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
    if (!user && hasServers) {
      context.outcome.skip(
        map,
        "no server uses this map; give the file that does, or the map alone",
      );
    } else if (!user) {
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
  { hosts = [], port }: ImportOptions,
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
    site: { hosts },
    variables: new Map(),
    changedStatuses: changedStatusesIn(top, new Set()),
    maps: new Map(maps.map((map) => [nameOf(map.words[1] ?? ""), map])),
    usedMaps: new Set(),
    selection: EVERY_REQUEST,
  };

  const servers = top
    .filter(({ name }) => name === "server")
    .map((server) => ({ server, unnamed: siteOf(server, hosts) }));
  requirePort(
    servers.map(({ unnamed }) => unnamed),
    port,
  );
  const sites: Site[] = [];
  for (const { server, unnamed } of servers.filter((each) => listensOn(each.unnamed, port))) {
    const site = withNames(unnamed, server, outcome);
    sites.push(site);
    reportRedirectingPages([server], outcome);
    if (site.isNamed && site.hosts.length === 0)
      skipRules([server], outcome, `no name of the server at line ${server.line} can be in a row`);
    else addServer(server.inside ?? [], { ...context, site });
    if (!site.isNamed || !site.isDefault) continue;
    const twin = { ...unnamed, twinOf: site };
    sites.push(twin);
    addTwin(server, { ...context, site: twin });
  }
  reportRedirectingPages(
    top.filter(({ name }) => name !== "server"),
    outcome,
  );
  addServer(top, context);
  addUnusedMaps(top, context);
  return sites;
}
