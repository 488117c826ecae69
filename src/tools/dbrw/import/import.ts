/** Converts files of redirects into the rows of one table. */
import { writeFileSync } from "node:fs";
import path from "node:path";
import { withScratch } from "../../../system/scratch.ts";
import { readRows } from "../inspect.ts";
import { csvSource } from "../source.ts";
import { convertApache } from "./apache/apache.ts";
import { formatOf, type Format } from "./formats.ts";
import { withoutHiddenRows } from "./hidden.ts";
import { ConfigFiles } from "./includes.ts";
import { convertNginx } from "./nginx/nginx.ts";
import { keyOf, settle } from "./order.ts";
import { Outcome, type ImportedRow, type SkippedLine } from "./outcome.ts";
import { csvLines } from "./print.ts";

export interface ImportOptions {
  /** By default, each file shows its own format. */
  format?: Format;
  /** The names of the site, in lower case, for rules that are in no virtual host. */
  hosts?: string[];
  /** Apache's document root. */
  root?: string;
  /** Of all the files. The default is UTF-8. */
  encoding?: string;
}

export interface Imported {
  rows: ImportedRow[];
  skipped: SkippedLine[];
}

/** The table goes to standard output, which may be a terminal. */
const hasControl = ({ host, source, target, flags }: Omit<ImportedRow, "file" | "line">): boolean =>
  /[^\P{Cc}\t]|[\ufffe\uffff]/u.test(host + source + target + flags);
const HAS_CONTROL = "the rule has a line break or a control character";

async function fromCsv(file: string, { hosts = [], encoding }: ImportOptions): Promise<Imported> {
  const imported: Imported = { rows: [], skipped: [] };
  for (const { place: line, problem, ...row } of await readRows(csvSource(file, encoding))) {
    if (problem || hasControl(row)) {
      imported.skipped.push({ file, line, reason: problem || HAS_CONTROL });
      continue;
    }
    const namesHost = row.host !== "" || /^https?:/i.test(row.source);
    for (const host of namesHost || hosts.length === 0 ? [row.host] : hosts) {
      imported.rows.push({ file, line, ...row, host });
    }
  }
  return imported;
}

/** The module itself says which rows it would not take, such as those with a broken pattern. */
async function withoutBadRows(rows: ImportedRow[], outcome: Outcome): Promise<ImportedRow[]> {
  const oneLiners = rows.filter((row) => {
    const hasBreak = hasControl(row);
    if (hasBreak) outcome.skip(row, HAS_CONTROL);
    return !hasBreak;
  });
  if (oneLiners.length === 0) return [];
  const checked = await withScratch((folder) => {
    const file = path.join(folder, "rows.csv");
    writeFileSync(file, [...csvLines(oneLiners)].join("\n"));
    return readRows(csvSource(file));
  });
  return oneLiners.filter((row, index) => {
    const problem = checked[index]?.problem;
    if (problem) outcome.skip(row, problem);
    return !problem;
  });
}

async function fromServer(
  format: Format,
  names: readonly string[],
  files: ConfigFiles,
  { hosts = [], root, format: forced }: ImportOptions,
): Promise<Imported> {
  const outcome = new Outcome();
  const isHtaccess = forced === "htaccess" ? true : undefined;
  const sites =
    format === "nginx"
      ? convertNginx(names, hosts, files, outcome)
      : convertApache(names, { hosts, root, isHtaccess }, files, outcome);
  const rows = await withoutBadRows(settle(outcome, sites), outcome);
  return {
    rows: withoutHiddenRows(rows),
    skipped: outcome.skipped.sort((a, b) => a.file.localeCompare(b.file) || a.line - b.line),
  };
}

/** A spreadsheet runs a cell that begins like a formula. Of good rows, only a pattern can. */
function withoutFormula({ file, line, host, source, target, flags }: ImportedRow): ImportedRow {
  return { file, line, host, source: source.replace(/^[-=@]/, "[$&]"), target, flags };
}

function withoutRepeats<Item>(items: readonly Item[], key: (item: Item) => string): Item[] {
  const seen = new Set<string>();
  return items.filter((item) => seen.size < seen.add(key(item)).size);
}

export async function importRedirects(
  names: readonly string[],
  options: ImportOptions = {},
): Promise<Imported> {
  const files = new ConfigFiles(options.encoding);
  const formats = names.map((file) => options.format ?? formatOf(file, files));
  const parts: Imported[] = [];
  for (const [index, format] of formats.entries()) {
    if (format === "csv") {
      parts.push(await fromCsv(names[index] ?? "", options));
    } else if (formats.indexOf(format) === index) {
      const group = names.filter((_, at) => formats[at] === format);
      parts.push(await fromServer(format, group, files, options));
    }
  }
  return {
    rows: withoutRepeats(parts.flatMap(({ rows }) => rows).map(withoutFormula), keyOf),
    skipped: withoutRepeats(
      parts.flatMap(({ skipped }) => skipped),
      ({ file, line, reason }) => `${file}:${line}:${reason}`,
    ),
  };
}
