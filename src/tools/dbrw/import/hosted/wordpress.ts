/** The exports of WordPress's Redirection plugin, as CSV and as JSON. */
import { readCells } from "../../inspect.ts";
import { convert } from "../convert.ts";
import { withGroups, type Action, type Part } from "../drafts.ts";
import type { ConfigFiles } from "../includes.ts";
import type { ImportOptions } from "../options.ts";
import { CannotConvert, TakesNothing, type Line, type Outcome, type Site } from "../outcome.ts";
import { alternativesOf, captures, itemsOf } from "../regex.ts";
import { decodePath, encodeLetters, exactly, type Match } from "../source.ts";
import { fieldsOf, lineFinder, listOf, parsed, textOf } from "./documents.ts";

interface Redirect extends Line {
  source: string;
  target: string;
  isPattern: boolean;
  status: number;
  /** `url`, `error`, or one that is no redirect. */
  action: string;
  hasCondition: boolean;
  ignoresCase?: boolean;
  ignoresSlash?: boolean;
  /** `exact`, `ignore` or `pass`. The plugin's default is `exact`. */
  query?: string;
}

const COLUMNS = ["source", "target", "regex", "code", "type", "status"];

async function readCsv(file: string, text: string, encoding?: string): Promise<Redirect[]> {
  const separator = /([,;\t|])[ "]*(?:source|target)\b/i.exec(text)?.[1] ?? ",";
  const records = await readCells(file, separator, encoding);
  const header = records.findIndex(({ cells }) => cells.some((cell) => /^source$/i.test(cell)));
  const names = records[header]?.cells.map((cell) => cell.toLowerCase()) ?? COLUMNS;
  return records.slice(header + 1).flatMap(({ line, cells }) => {
    const [source = "", target = "", regex = "", code = "", action = "", status = ""] = COLUMNS.map(
      (name) => cells[names.indexOf(name)],
    );
    if (/^disabled$/i.test(status) || /^source$/i.test(source)) return [];
    // That is all the export says of a rule for a browser, a login or the like.
    const hasCondition = target === "/unknown";
    return {
      file,
      line,
      source,
      target,
      isPattern: /^(?:1|true)/i.test(regex),
      status: parseInt(code || "301"),
      action: action.toLowerCase(),
      hasCondition,
    };
  });
}

function readJson(file: string, text: string, outcome: Outcome): Redirect[] {
  const { groups, redirects } = parsed(file, outcome, () => JSON.parse(text));
  const disabled = new Set(
    listOf(groups).flatMap(({ id, enabled }) => (enabled === false ? [id] : [])),
  );
  const nextLine = lineFinder(file, text, /"action_code"\s*:/);
  return listOf(redirects)
    .map((fields) => ({ fields, place: nextLine() }))
    .filter(({ fields }) => fields.enabled !== false && !disabled.has(fields.group_id))
    .sort((a, b) => Number(a.fields.position ?? 0) - Number(b.fields.position ?? 0))
    .map(({ fields, place }) => {
      const flags = fieldsOf(fieldsOf(fields.match_data).source);
      return {
        ...place,
        source: textOf(fields.url),
        target: textOf(fieldsOf(fields.action_data).url),
        isPattern: fields.regex === true,
        status: Number(fields.action_code),
        action: textOf(fields.action_type),
        hasCondition: fields.match_type !== "url",
        ignoresCase: flags.flag_case === true,
        ignoresSlash: flags.flag_trailing === true,
        query: textOf(flags.flag_query),
      };
    });
}

/** The plugin replaces the match inside the URL, so the text around the match stays. */
function replacing({ source, target }: Redirect): { pattern: string; target: Part[] } {
  const items = itemsOf(encodeLetters(source));
  const isOne = alternativesOf(items).length === 1;
  const hasStart = (isOne && items[0] === "^") || !target.startsWith("/");
  const hasEnd = isOne && /(?<!\\)(?:\$|\.[*+]\)?)$/.test(source);
  const body = isOne ? items.join("") : `(?:${items.join("")})`;
  const shift = hasStart ? 0 : 1;
  const own = withGroups(target.replace(/\$\{(\d)\}/g, "$$$1")).map((part) =>
    typeof part === "number" ? part + shift : part,
  );
  return {
    pattern: (hasStart ? body.replace(/^\^?/, "^") : `^(.*?)${body}`) + (hasEnd ? "" : "(.*)"),
    target: [hasStart ? "" : 1, ...own, hasEnd ? "" : items.filter(captures).length + shift + 1],
  };
}

function matchesOf(redirect: Redirect, action: Action): Match[] {
  const { source, isPattern, ignoresCase, ignoresSlash, query: mode } = redirect;
  if (isPattern) {
    const pattern =
      action.kind === "redirect" ? replacing(redirect).pattern : encodeLetters(source);
    return [{ pattern, ignoresCase, sees: "url" }];
  }
  const [, path = "", query = ""] = /^([^?]*)\??(.*)/s.exec(source) ?? [];
  if (!path.startsWith("/"))
    throw new TakesNothing("the source does not begin with /, so the plugin never matches it");
  const bare = path.replace(/\/$/, "");
  const paths = ignoresSlash && bare ? [bare, `${bare}/`] : [path];
  const takesAny = !query && (mode === "ignore" || mode === "pass");
  return paths.map((exact) => ({
    pattern: exactly(decodePath(exact)),
    exact,
    ignoresCase,
    query: takesAny ? undefined : query,
  }));
}

function actionOf(redirect: Redirect): Action {
  const { action, status, target, isPattern } = redirect;
  if (action === "nothing") return { kind: "exempt" };
  if (!/^(?:url|error|)$/.test(action))
    throw new CannotConvert(`the table has nothing like the action ${action}`);
  if (status >= 400) return { kind: "refuse", status };
  if (/\[\/?[a-z]+\]/.test(target))
    throw new CannotConvert("the target has a tag that the plugin fills in");
  return {
    kind: "redirect",
    status,
    target: isPattern ? replacing(redirect).target : [target],
    keepsQuery: !isPattern && redirect.query === "pass",
  };
}

export async function convertWordPress(
  names: readonly string[],
  { hosts = [], encoding }: ImportOptions,
  files: ConfigFiles,
  outcome: Outcome,
): Promise<Site[]> {
  for (const file of names) {
    const text = files.text(file);
    for (const redirect of /^\s*\{/.test(text)
      ? readJson(file, text, outcome)
      : await readCsv(file, text, encoding)) {
      const matches = (action: Action): Match[] => {
        if (redirect.hasCondition)
          throw new CannotConvert("it has a condition that the table cannot test");
        return matchesOf(redirect, action);
      };
      const start = redirect.source.replace(/\/?(?:\?.*)?$/s, "");
      const reach = (): Match => ({
        pattern: redirect.isPattern
          ? encodeLetters(redirect.source)
          : exactly(decodePath(start)).replace(/\$$/, "/?$$"),
        ignoresCase: true,
        sees: redirect.isPattern ? "url" : undefined,
      });
      convert(
        redirect,
        { site: { hosts }, matches, reach, action: () => actionOf(redirect) },
        outcome,
      );
    }
  }
  return [];
}
