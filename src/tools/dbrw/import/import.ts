/** Converts files of redirects into the rows of one table. */
import { writeFileSync } from "node:fs";
import path from "node:path";
import { withScratch } from "../../../system/scratch.ts";
import { ignoredColumns, readRows } from "../inspect.ts";
import { csvSource } from "../source.ts";
import { convertApache } from "./apache/apache.ts";
import { formatOf } from "./formats.ts";
import { withoutHiddenRows } from "./hidden.ts";
import { convertCloudflare } from "./hosted/cloudflare.ts";
import { convertNetlify } from "./hosted/netlify.ts";
import { convertWordPress } from "./hosted/wordpress.ts";
import { ConfigFiles } from "./includes.ts";
import { convertNginx } from "./nginx/nginx.ts";
import type { Format, ImportOptions } from "./options.ts";
import { keyOf, settle } from "./order.ts";
import { Outcome, type Draft, type ImportedRow, type Site, type SkippedLine } from "./outcome.ts";
import { csvLines } from "./print.ts";
import { Sites } from "./sites.ts";
import { NOT_SHOWN_TO_BE_MEANT, takesEveryPath } from "./whole-site.ts";

export interface Imported {
  rows: ImportedRow[];
  skipped: SkippedLine[];
  /** What is worth knowing, though nothing is left out for it. */
  notes: string[];
}

type Part = Imported & { isFatal?: boolean };

/** It returns the virtual hosts. */
type Converter = (
  names: readonly string[],
  options: ImportOptions,
  files: ConfigFiles,
  outcome: Outcome,
) => Site[] | Promise<Site[]>;

const CONVERTERS: Record<Exclude<Format, "csv">, Converter> = {
  apache: convertApache,
  htaccess: convertApache,
  nginx: convertNginx,
  netlify: convertNetlify,
  pages: convertNetlify,
  // Its library takes longer to load than a small file takes to convert.
  vercel: async (...args) => (await import("./hosted/vercel.ts")).convertVercel(...args),
  wordpress: convertWordPress,
  cloudflare: convertCloudflare,
};

function whyUnwanted(row: ImportedRow, { hosts = [], root }: ImportOptions): string | undefined {
  // The table goes to standard output, which may be a terminal.
  if (/[^\P{Cc}\t]|[\ufffe\uffff]/u.test(row.host + row.source + row.target + row.flags))
    return "the rule has a line break or a control character";
  const isMeant = row.host !== "" || root !== undefined || hosts.length > 0;
  return !isMeant && takesEveryPath(row) ? NOT_SHOWN_TO_BE_MEANT : undefined;
}

async function fromCsv(file: string, options: ImportOptions): Promise<Part> {
  const { hosts = [], encoding } = options;
  const source = csvSource(file, encoding);
  const imported: Part = { rows: [], skipped: [], notes: [] };
  for (const { place: line, problem, ...row } of await readRows(source)) {
    const reason = problem ?? whyUnwanted({ file, line, ...row }, options);
    if (reason) {
      imported.skipped.push({ file, line, reason });
      continue;
    }
    const namesHost = row.host !== "" || /^https?:/i.test(row.source);
    for (const host of namesHost || hosts.length === 0 ? [row.host] : hosts) {
      imported.rows.push({ file, line, ...row, host });
    }
  }
  const ignored = await ignoredColumns(source);
  if (ignored)
    imported.notes.push(`${file}:${ignored.line}: these columns are ignored: ${ignored.names}`);
  return imported;
}

/** The module itself says which rows it would not take, such as those with a broken pattern. */
async function withBadRowsAsGaps(
  drafts: Draft[],
  options: ImportOptions,
  outcome: Outcome,
): Promise<Draft[]> {
  const problems = new Map(
    drafts.filter(({ blocks }) => !blocks).map((row) => [row, whyUnwanted(row, options)]),
  );
  const rows = [...problems].flatMap(([row, problem]) => (problem ? [] : row));
  await withScratch(async (folder) => {
    const file = path.join(folder, "rows.csv");
    writeFileSync(file, [...csvLines(rows)].join("\n"));
    // Each row is one line, after the header.
    for (const { place, problem } of rows.length > 0 ? await readRows(csvSource(file)) : []) {
      const row = rows[place - 2];
      if (row && problem) problems.set(row, problem);
    }
  });
  return drafts.flatMap((draft) => {
    const problem = problems.get(draft);
    if (!problem) return draft;
    outcome.skip(draft, problem);
    return problem.startsWith("only the scheme") ? [] : { ...draft, blocks: "all" };
  });
}

async function fromServer(
  convert: Converter,
  names: readonly string[],
  files: ConfigFiles,
  options: ImportOptions,
): Promise<Part> {
  const outcome = new Outcome();
  const sites = new Sites(await convert(names, options, files, outcome), outcome);
  if (!options.hosts?.length) sites.reportFirstSites();
  const drafts = sites.withDefaultLast(await withBadRowsAsGaps(sites.drafts(), options, outcome));
  const rows = withoutHiddenRows(settle(drafts, outcome, !!options.keepShadowed));
  const { skipped, notes, isFatal } = outcome;
  return {
    rows,
    skipped: skipped.sort((a, b) => a.file.localeCompare(b.file) || a.line - b.line),
    notes,
    isFatal,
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
  const parts: Part[] = [];
  for (const [index, format] of formats.entries()) {
    if (format === "csv") {
      parts.push(await fromCsv(names[index] ?? "", options));
    } else if (formats.indexOf(format) === index) {
      const group = names.filter((_, at) => formats[at] === format);
      parts.push(await fromServer(CONVERTERS[format], group, files, options));
    }
  }
  const rows = parts.some(({ isFatal }) => isFatal) ? [] : parts.flatMap((part) => part.rows);
  return {
    rows: withoutRepeats(rows.map(withoutFormula), keyOf),
    notes: parts.flatMap(({ notes }) => notes),
    skipped: withoutRepeats(
      parts.flatMap(({ skipped }) => skipped),
      ({ file, line, reason }) => `${file}:${line}:${reason}`,
    ),
  };
}
