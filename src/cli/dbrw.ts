#!/usr/bin/env node
/** The `dbrw` command. */
import { Command } from "commander";
import { packageVersion } from "../system/package.ts";
import { runCommand } from "./binlog-command.ts";
import { addImportCommand } from "./dbrw-import.ts";
import { addTableCommands } from "./dbrw-table.ts";

const program = new Command("dbrw")
  .description("Import, check and try a table of redirects for the dbrw module.")
  .version(packageVersion())
  .showHelpAfterError("(run with --help for the usage)")
  .exitOverride();

addImportCommand(program);
addTableCommands(program);

await runCommand(program);
