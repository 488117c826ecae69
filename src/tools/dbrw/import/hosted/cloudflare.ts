/** Cloudflare's lists of bulk redirects. The longest path wins there, and then the longest host. */
import { readCells } from "../../inspect.ts";
import { convert } from "../convert.ts";
import type { Action } from "../drafts.ts";
import { plainHost } from "../hosts.ts";
import type { ConfigFiles } from "../includes.ts";
import type { ImportOptions } from "../options.ts";
import { CannotConvert, TakesNothing, type Line, type Outcome, type Site } from "../outcome.ts";
import { escapeText } from "../regex.ts";
import { decodePath, encodeLetters, exactly } from "../source.ts";
import { onlyHttp, splitSource, withoutHttpTwins, type SplitSource } from "./origins.ts";

/** In the order of a list without a header. */
const COLUMNS = [/source/i, /target/i, /status/i, /query/i, /subdomain/i, /subpath/i, /suffix/i];

interface Redirect extends Line, SplitSource {
  target: string;
  status: number;
  keepsQuery: boolean;
  hasSubdomains: boolean;
  hasSubpaths: boolean;
  keepsSuffix: boolean;
  problem?: string;
}

async function readList(file: string, text: string, encoding?: string): Promise<Redirect[]> {
  const records = await readCells(file, /([,;\t|])\s*"?https?:/i.exec(text)?.[1] ?? ",", encoding);
  const hasUrl = (cells: string[]) => cells.some((cell) => /^https?:/i.test(cell));
  const first = Math.max(
    records.findIndex(({ cells }) => cells.length > 1 && hasUrl(cells)),
    0,
  );
  const header = records
    .slice(0, first)
    .find(({ cells }) => cells.some((cell) => /^source/i.test(cell)));
  const places = COLUMNS.map(
    (name, at) => header?.cells.findIndex((cell) => name.test(cell)) ?? at,
  );
  return records.slice(first).map(({ line, cells }) => {
    const [source = "", target = "", code = "", ...truths] = places.map((at) => cells[at] ?? "");
    const [query, subdomains, subpaths, suffix] = truths.map((cell) =>
      cell ? /^(?:true|1)$/i.test(cell) : undefined,
    );
    const isSound =
      [301, 302, 307, 308].includes(Number(code || 301)) &&
      truths.every((cell) => /^(?:true|false|[01]|)$/i.test(cell));
    return {
      file,
      line,
      ...splitSource(source),
      target,
      status: Number(code || 301),
      keepsQuery: !!query,
      hasSubdomains: !!subdomains,
      hasSubpaths: !!subpaths,
      keepsSuffix: suffix ?? true,
      problem: isSound
        ? undefined
        : "expected a status of 301, 302, 307 or 308, and then TRUE or FALSE in each cell",
    };
  });
}

function actionOf(
  { target, status, keepsQuery, keepsSuffix, problem }: Redirect,
  isBelow: boolean,
): Action {
  if (problem) throw new CannotConvert(problem);
  if (target.includes("?") && keepsQuery)
    throw new CannotConvert("Cloudflare puts the request's query in place of the target's");
  const [, start = "", rest = ""] = /^([^?#]*)(.*)/s.exec(target) ?? [];
  return {
    kind: "redirect",
    status,
    keepsQuery,
    target: isBelow && keepsSuffix ? [start.replace(/\/?$/, "/"), 1, rest] : [target],
  };
}

/** The names that the list or the user has given, under each domain above them. */
function subdomainsOf(names: readonly string[]): Map<string, string[]> {
  const below = new Map<string, string[]>();
  for (const name of new Set(names)) {
    for (const { index } of name.matchAll(/\./g)) {
      const own = below.get(name.slice(index + 1)) ?? [];
      below.set(name.slice(index + 1), own);
      own.push(name);
    }
  }
  return below;
}

export async function convertCloudflare(
  names: readonly string[],
  { hosts = [], encoding }: ImportOptions,
  files: ConfigFiles,
  outcome: Outcome,
): Promise<Site[]> {
  const lists = await Promise.all(names.map((file) => readList(file, files.text(file), encoding)));
  const all = withoutHttpTwins(
    lists.flat(),
    ({ scheme, host, path, target }) => `${scheme}:${host}${path} ${target}`,
  );
  all.sort(
    (a, b) =>
      b.path.length - a.path.length ||
      b.host.length - a.host.length ||
      b.scheme.length - a.scheme.length,
  );
  const subdomains = subdomainsOf([...hosts, ...all.map(({ host }) => host.toLowerCase())]);
  for (const redirect of all) {
    const { path, hasSubdomains } = redirect;
    const hostsOfRule = (): string[] => {
      if (redirect.scheme === "http") throw onlyHttp();
      if (path.includes("?")) throw new TakesNothing("a source with a ? never matches");
      const host = plainHost(redirect.host);
      return [host, ...((hasSubdomains && subdomains.get(host)) || [])];
    };
    if (hasSubdomains && hosts.length === 0)
      outcome.skip(
        redirect,
        "a row has one host, so only the subdomains in this list get rows; give the others with --host",
      );
    const exact = { pattern: exactly(decodePath(path)), exact: path };
    const below = {
      pattern: `^${encodeLetters(escapeText(path.replace(/\/?$/, "/")))}(.*)`,
      sees: "raw",
    } as const;
    for (const match of redirect.hasSubpaths ? [exact, below] : [exact]) {
      const action = (): Action => actionOf(redirect, match === below);
      convert(
        redirect,
        { site: { hosts }, hosts: hostsOfRule, matches: () => [match], reach: () => match, action },
        outcome,
      );
    }
  }
  return [];
}
