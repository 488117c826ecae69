#!/usr/bin/env node
/** The `dbrw` command. */
import { Command } from "commander";
import { packageVersion } from "../../../system/package.ts";
import { relay } from "../../../cli/terminal.ts";
import { runTool } from "../../../cli/run-tool.ts";
import { addCompareCommand } from "./compare-command.ts";
import { addImportCommand } from "./import-command.ts";
import { addTableCommands } from "./table-commands.ts";

const program = new Command("dbrw")
  .description("Import, check, try and compare a table of redirects for the dbrw module.")
  .version(packageVersion())
  .configureOutput({ writeErr: relay })
  .showHelpAfterError("(run with --help for the usage)")
  .exitOverride();

addImportCommand(program);
addTableCommands(program);
addCompareCommand(program);

await runTool(program);
