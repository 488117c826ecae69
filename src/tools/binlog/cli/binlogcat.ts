#!/usr/bin/env node
/** The `binlogcat` command. */
import { concatenate } from "../concatenate.ts";
import { consume } from "../consume.ts";
import { runTool } from "../../../cli/run-tool.ts";
import {
  binlogCommand,
  observerFor,
  output,
  terminalOptions,
  type BinlogFlags,
} from "./command.ts";

const command = binlogCommand("binlogcat")
  .description("Print the records of binlog files.")
  .argument("[file...]", "log files, which may be compressed with gzip (default: standard input)")
  .action(async (files: string[], flags: BinlogFlags) => {
    const observer = observerFor(command);
    const batch = concatenate(files.length > 0 ? files : ["-"], observer);
    await consume([batch], output, observer, { ...flags, ...terminalOptions() });
  });

await runTool(command);
