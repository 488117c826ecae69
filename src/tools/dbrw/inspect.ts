/** Asks the dbrw module about a table, so that the command and varnishd have one matcher. */
import type { AnyFunction } from "../../addon/addon.ts";
import { Calls } from "../../addon/calls.ts";
import { runTask } from "../../addon/task.ts";
import { VclError, VmodkitError } from "../../model/errors.ts";
import { openModule } from "./module.ts";
import { csvSource, type Source } from "./source.ts";

export interface TableRow {
  /** The line of a CSV file, or the number of a query's row. */
  place: number;
  host: string;
  source: string;
  target: string;
  /** They include the status column of a CSV file. */
  flags: string;
  /** Why it is a bad row. */
  problem?: string;
}

export interface Finding {
  kind:
    "bad" | "duplicate" | "unreachable" | "loop" | "chain" | "suspect" | "unchecked" | "ignored";
  place: number;
  /** The start of the row's cells, or the names of the ignored columns. */
  text: string;
  message: string;
}

export interface Attempt {
  url: string;
  status: number | null;
  /** `-` for a status without a target. */
  target: string | null;
  /** The place of the row that matches. A row that exempts the URL gives no status and no target. */
  row: number | null;
  text: string | null;
  error?: string;
  /** A row that was meant for the URL, and would have come first. */
  badRow?: { row: number; text: string; problem: string };
}

const UNESCAPED: Record<string, string | undefined> = { t: "\t", n: "\n" };

/** The fields of each line. native/vmods/dbrw/table/reports.hpp describes them. */
async function report(kind: string, source: Source, urls = ""): Promise<string[][]> {
  const native = await openModule();
  try {
    const text = runTask<{ inspect: AnyFunction }, unknown>(
      native,
      new Calls(native),
      ({ call }) => call.inspect(kind, urls, source.type, source.params, source.query),
      { subroutine: "init" },
    );
    const unescape = (field: string): string =>
      field.replace(/\\(.)/g, (_, letter: string) => UNESCAPED[letter] ?? letter);
    return String(text)
      .split("\n")
      .slice(0, -1)
      .map((line) => line.split("\t").map(unescape));
  } catch (error) {
    if (!(error instanceof VclError)) throw error;
    const message = error.message.replace(/^dbrw\.inspect: /, "");
    // The module names its parameter, and the user of a file needs the command's flag.
    throw new VclError(
      source.isFile ? message.replace(/ as in encoding=(?=\S+$)/, " as in --encoding ") : message,
    );
  } finally {
    native.dispose();
  }
}

export async function readRows(source: Source): Promise<TableRow[]> {
  const lines = await report("rows", source);
  return lines.map(([place, host = "", from = "", target = "", flags = "", problem]) => ({
    place: Number(place),
    host,
    source: from,
    target,
    flags,
    ...(problem ? { problem } : {}),
  }));
}

export async function ignoredColumns(
  source: Source,
): Promise<{ line: number; names: string } | undefined> {
  const [[line, names] = []] = await report("ignored", source);
  return names === undefined ? undefined : { line: Number(line), names };
}

/** The records of another program's spreadsheet, split as the table would split them. */
export async function readCells(
  file: string,
  separator: string,
  encoding?: string,
): Promise<{ line: number; cells: string[] }[]> {
  const lines = await report("cells", csvSource(file, encoding), separator);
  return lines.map(([line, ...cells]) => ({ line: Number(line), cells }));
}

/** URLs that the rows are meant for. The host is empty for a row without one. */
export async function probesOf(source: Source): Promise<{ host: string; path: string }[]> {
  return (await report("probes", source)).map(([host = "", path = ""]) => ({ host, path }));
}

export async function findProblems(source: Source): Promise<Finding[]> {
  const lines = await report("findings", source);
  return lines.map(([kind, place, text = "", message = ""]) => ({
    kind: kind as Finding["kind"],
    place: Number(place),
    text,
    message,
  }));
}

/** Each URL is a whole URL, or a path. A path matches only the rows for any host. */
export async function tryUrls(source: Source, urls: readonly string[]): Promise<Attempt[]> {
  const wrong = urls.find((url) => !/^(\/|https?:\/\/)[^\n\0]*$/i.test(url));
  if (wrong !== undefined) {
    const fix = "it must be one line that begins with /, http:// or https://";
    throw new VmodkitError("usage", `${JSON.stringify(wrong)} is not a URL; ${fix}`);
  }
  const lines = await report("answers", source, urls.join("\n"));
  return lines.map(
    ([status, target, row, text, error, bad, badText = "", problem = ""], index) => ({
      url: urls[index] ?? "",
      status: status ? Number(status) : null,
      target: target || null,
      row: row ? Number(row) : null,
      text: text || null,
      ...(error ? { error } : {}),
      ...(bad ? { badRow: { row: Number(bad), text: badText, problem } } : {}),
    }),
  );
}
