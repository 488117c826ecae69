/** The options that several of dbrw's commands have. */
import { InvalidArgumentError, Option, type Command } from "commander";
import { jsonOption } from "../../../cli/options.ts";
import { messageOf, VmodkitError } from "../../../model/errors.ts";
import { forTerminal } from "../../../system/visible-text.ts";
import { plainHost } from "../import/hosts.ts";
import { csvSource, withParameter, type Source } from "../source.ts";

export interface SourceFlags extends Partial<Source> {
  encoding?: string;
  loose?: string;
  json?: boolean;
}

export function encodingOption(): Option {
  const help = "the encoding of the files, such as windows-1252 (default: UTF-8)";
  return new Option("--encoding <name>", help);
}

export function hostList(name: string, earlier: string[] = []): string[] {
  try {
    return [...earlier, plainHost(name)];
  } catch (error) {
    throw new InvalidArgumentError(messageOf(error));
  }
}

export function withSourceOptions(command: Command): Command {
  return command
    .option("--type <type>", "instead of a file: sqlite, pgsql, mysql or csv")
    .option("--params <list>", "the parameters for --type, as in dbrw.table")
    .option("--query <sql>", "the query for --type, as in dbrw.table")
    .option(
      "--loose <kinds>",
      "as in dbrw.table: any of slash, case and query, joined by commas",
      (kinds, earlier?: string) => (earlier ? `${earlier},${kinds}` : kinds),
    )
    .addOption(encodingOption())
    .addOption(jsonOption());
}

/** Without --type, the first argument is a CSV file. Returns the other arguments too. */
export function takeSource(
  words: string[],
  { type, params, query, encoding, loose }: SourceFlags,
): [Source, string[]] {
  if (type !== undefined && encoding !== undefined)
    throw new VmodkitError(
      "usage",
      "--encoding is for a file; with --type csv, put encoding= in --params",
    );
  if (type !== undefined && params !== undefined)
    return [withParameter({ type, params, query }, "loose", loose), words];
  if (type !== undefined) throw new VmodkitError("usage", "--type needs --params");
  if ((params ?? query) !== undefined)
    throw new VmodkitError("usage", "--params and --query need --type");
  const [file, ...rest] = words;
  if (!file) throw new VmodkitError("usage", "name a CSV file, or give --type and --params");
  return [withParameter(csvSource(file, encoding), "loose", loose), rest];
}

/** Patterns are full of backslashes, which stay as they were written. */
export const shown = (text: string): string => text.split("\\").map(forTerminal).join("\\");
