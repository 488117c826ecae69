/** `dbrw import`. */
import { Option, type Command } from "commander";
import { VmodkitError } from "../../../model/errors.ts";
import { importRedirects } from "../import/import.ts";
import { FORMATS, type ImportOptions } from "../import/options.ts";
import { csvLines, SQL_TYPES, sqlLines, type SqlType } from "../import/print.ts";
import { encodingOption, hostList, shown } from "./shared.ts";
import { jsonOption, portNumber } from "../../../cli/options.ts";
import { note, print, printJson } from "../../../cli/terminal.ts";

interface ImportFlags extends Omit<ImportOptions, "hosts"> {
  host?: string[];
  sql?: SqlType;
  replace?: boolean;
  json?: boolean;
}

async function importFiles(files: string[], flags: ImportFlags): Promise<void> {
  if (flags.replace && !flags.sql) throw new VmodkitError("usage", "--replace needs --sql");
  const { rows, skipped, notes } = await importRedirects(files, { ...flags, hosts: flags.host });
  const ok = skipped.length === 0 && rows.length > 0;
  if (!ok) process.exitCode = 1;
  if (flags.json) {
    printJson({ ok, rows, skipped, ...(notes.length > 0 && { notes }) });
    return;
  }
  if (rows.length > 0)
    print([...(flags.sql ? sqlLines(rows, flags.sql, flags.replace) : csvLines(rows))].join("\n"));
  const reports = skipped.map(({ file, line, reason }) => `${file}:${line}: ${reason}`);
  for (const text of [...reports, ...notes]) note(shown(text));
  if (rows.length === 0)
    note(skipped.length > 0 ? "no rule was converted" : "no redirects were found");
}

export function addImportCommand(program: Command): void {
  const sql = new Option("--sql <type>", "print statements for this database, instead of CSV");
  const format = new Option("--format <name>", "what the files are, if it is not found out");
  program
    .command("import")
    .description(
      "Convert the redirects of a web server, a hosting service or a CSV file into a table.",
    )
    .argument("<file...>")
    .addOption(sql.choices(SQL_TYPES).conflicts("json"))
    .option("--replace", "with --sql, remove the rows that the table has")
    .addOption(format.choices(FORMATS))
    .option("--host <name>", "your site's host, for rules without a host; repeatable", hostList)
    .option("--root <folder>", "Apache's document root, for .htaccess files in its folders")
    .option("--port <number>", "convert only the sections for this port", portNumber)
    .option(
      "--keep-shadowed",
      "also convert the rules whose URLs an earlier, unconverted rule may take",
    )
    .addOption(encodingOption())
    .addOption(jsonOption())
    .action(importFiles);
}
