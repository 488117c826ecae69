/**
 * `_redirects` and `netlify.toml`. Netlify's own parser names no lines, so it could not say where a
 * rule is left out. Cloudflare Pages reads `_redirects` with other defaults.
 */
import { existsSync } from "node:fs";
import path from "node:path";
import { parse as parseToml } from "smol-toml";
import { filesBelow } from "../../../../system/tree.ts";
import { convert, hostsOf } from "../convert.ts";
import type { Action } from "../drafts.ts";
import { plainHost } from "../hosts.ts";
import type { ConfigFiles } from "../includes.ts";
import type { ImportOptions } from "../options.ts";
import {
  CannotConvert,
  internalRewrite,
  TakesNothing,
  type Line,
  type Outcome,
  type Site,
} from "../outcome.ts";
import { fieldsOf, lineFinder, listOf, parsed, textOf, type Fields } from "./documents.ts";
import { onlyHttp, splitSource, withoutHttpTwins } from "./origins.ts";
import { reachOf, routeOf, targetOf, type Route } from "./placeholders.ts";

interface Redirect extends Line {
  from: string;
  to: string;
  status?: number;
  /** It applies even if there is a file at its path. */
  isForced: boolean;
  query: Fields;
  conditions: string[];
}

const isTarget = (word: string): boolean => /^(?:\/|https?:\/\/)/.test(word);

function readLines(file: string, text: string): Redirect[] {
  return text.split("\n").flatMap((written, index) => {
    const [from = "", ...words] = written
      .replace(/(?:^|\s)#.*/s, "")
      .trim()
      .split(/\s+/);
    if (from === "") return [];
    const at = words.findIndex((word) => isTarget(word) || /^\d{3}!?$/.test(word));
    const [to = "", ...rest] = isTarget(words[at] ?? "")
      ? words.slice(at)
      : ["", ...(at < 0 ? [] : words.slice(at))];
    const status = rest[0]?.includes("=") ? undefined : rest[0];
    const conditions = rest.slice(status === undefined ? 0 : 1);
    const query = Object.fromEntries(
      words.slice(0, Math.max(at, 0)).map((word) => word.split("=", 2)),
    ) as Fields;
    return {
      file,
      line: index + 1,
      from,
      to,
      query,
      conditions,
      status: status === undefined ? undefined : Number(status.replace("!", "")),
      isForced: !!status?.endsWith("!"),
    };
  });
}

function readToml(file: string, text: string, outcome: Outcome): Redirect[] {
  const nextLine = lineFinder(file, text, /^[ \t]*\[\[[ \t]*redirects[ \t]*\]\]/);
  return listOf(parsed(file, outcome, () => parseToml(text)).redirects).map((fields) => ({
    ...nextLine(),
    from: textOf(fields.from ?? fields.origin),
    to: textOf(fields.to ?? fields.destination),
    status: fields.status === undefined ? undefined : Number(fields.status),
    isForced: fields.force === true,
    query: fieldsOf(fields.query ?? fields.params ?? fields.parameters),
    conditions: Object.keys(fieldsOf(fields.conditions)),
  }));
}

/** The paths of the site's files, if the rules are in its published folder. */
function publishedBeside(file: string): string[] {
  const folder = path.dirname(file);
  if (!existsSync(path.join(folder, "index.html"))) return [];
  return filesBelow(folder)
    .filter((name) => !name.startsWith("_"))
    .flatMap((name) => [`/${name}`, `/${name.replace(/(?:index)?\.html$/, "")}`]);
}

/** A rule that is not forced gives way to a file, and the table knows no files. */
function requireNoFiles(
  { isForced, status = 0 }: Redirect,
  route: Route,
  published: readonly string[],
): void {
  if (isForced) return;
  const test = new RegExp(route.pattern);
  const isWide = route.names.length > 0 && (status >= 400 || route.pattern === "^/(.*)$");
  const file = published.find((each) => test.test(encodeURI(each)));
  if (isWide || file !== undefined)
    throw new CannotConvert(
      `Netlify applies it only where there is no file${file ? `, such as ${file}` : ""}; add ! to its status if it is for all paths`,
    );
}

function actionOf(redirect: Redirect, route: Route, isPages: boolean): Action {
  const { to, status = isPages ? 302 : 301, query } = redirect;
  if (!(status >= 200 && status < 600))
    throw new CannotConvert("expected a status after the target");
  if (status < 300) throw internalRewrite();
  if (status >= 400) {
    if (isPages) throw new CannotConvert(`Cloudflare Pages has no rules with the status ${status}`);
    return { kind: "refuse", status };
  }
  if (!isTarget(to))
    throw new CannotConvert("expected a target that begins with /, http:// or https://");
  const keepsQuery = !to.includes("?") && Object.keys(query).length === 0;
  return { kind: "redirect", status, target: targetOf(to, route), keepsQuery };
}

export function convertNetlify(
  names: readonly string[],
  options: ImportOptions,
  files: ConfigFiles,
  outcome: Outcome,
): Site[] {
  const isPages = options.format === "pages";
  const isToml = (file: string) =>
    /\.toml$/i.test(file) || /^\[\[redirects\]\]/m.test(files.text(file));
  // Netlify tries the rules of _redirects first.
  const ordered = names.toSorted((a, b) => Number(isToml(a)) - Number(isToml(b)));
  const all = ordered.flatMap((file) =>
    isToml(file) ? readToml(file, files.text(file), outcome) : readLines(file, files.text(file)),
  );
  const isSurelyNetlify =
    options.format !== undefined || names.some(isToml) || all.some(({ isForced }) => isForced);
  if (!isSurelyNetlify && all.some(({ status }) => status === undefined))
    outcome.notes.push(
      "a rule without a status is a 301, as on Netlify; for Cloudflare Pages, give --format pages",
    );

  const site = { hosts: options.hosts ?? [] };
  const published = isPages ? [] : ordered.flatMap(publishedBeside);
  for (const redirect of withoutHttpTwins(all, ({ from, to }) => `${from} ${to}`)) {
    const source = splitSource(redirect.from);
    const route = (): Route => routeOf(source.path, redirect.query, isPages);
    convert(
      redirect,
      {
        site,
        hosts() {
          if (source.scheme === "http") throw onlyHttp();
          if (source.host && !source.scheme)
            throw new TakesNothing("the source must begin with /, http:// or https://");
          return source.host ? [plainHost(source.host)] : hostsOf(site);
        },
        reach: () => reachOf(source.path),
        matches(action) {
          const [condition] = redirect.conditions;
          if (condition !== undefined)
            throw new CannotConvert(
              `it has the condition ${condition}, which the table cannot test`,
            );
          const own = route();
          if (!isPages && action.kind !== "exempt") requireNoFiles(redirect, own, published);
          return own.matches(action);
        },
        action: () => actionOf(redirect, route(), isPages),
      },
      outcome,
    );
  }
  return [];
}
