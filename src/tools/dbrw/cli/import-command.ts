/** `dbrw import`. */
import { InvalidArgumentError, Option, type Command } from "commander";
import { messageOf } from "../../../model/errors.ts";
import { FORMATS } from "../import/formats.ts";
import { plainHost } from "../import/hosts.ts";
import { importRedirects, type ImportOptions } from "../import/import.ts";
import { csvLines, SQL_TYPES, sqlLines, type SqlType } from "../import/print.ts";
import { encodingOption } from "./encoding-option.ts";
import { shown } from "./table-commands.ts";
import { jsonOption } from "../../../cli/options.ts";
import { note, print, printJson } from "../../../cli/terminal.ts";

interface ImportFlags extends Omit<ImportOptions, "hosts"> {
  host?: string[];
  sql?: SqlType;
  json?: boolean;
}

function hostList(name: string, earlier: string[] = []): string[] {
  try {
    return [...earlier, plainHost(name)];
  } catch (error) {
    throw new InvalidArgumentError(messageOf(error));
  }
}

async function importFiles(files: string[], flags: ImportFlags): Promise<void> {
  const { rows, skipped } = await importRedirects(files, { ...flags, hosts: flags.host });
  if (skipped.length > 0) process.exitCode = 1;
  if (flags.json) {
    printJson({ ok: skipped.length === 0, rows, skipped });
    return;
  }
  print([...(flags.sql ? sqlLines(rows, flags.sql) : csvLines(rows))].join("\n"));
  for (const { file, line, reason } of skipped) note(shown(`${file}:${line}: ${reason}`));
  if (rows.length === 0 && skipped.length === 0) note("no redirects were found");
}

export function addImportCommand(program: Command): void {
  const sql = new Option("--sql <type>", "print statements for this database, instead of CSV");
  const format = new Option("--format <name>", "what the files are, if it is not found out");
  program
    .command("import")
    .description("Convert the redirects of Apache, of nginx or of a CSV file into a table.")
    .argument("<file...>")
    .addOption(sql.choices(SQL_TYPES).conflicts("json"))
    .addOption(format.choices(FORMATS))
    .option("--host <name>", "your site's host, for rules without a host; repeatable", hostList)
    .option("--root <folder>", "Apache's document root, for .htaccess files in its folders")
    .addOption(encodingOption())
    .addOption(jsonOption())
    .action(importFiles);
}
