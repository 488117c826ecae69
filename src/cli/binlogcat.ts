#!/usr/bin/env node
/** The `binlogcat` command. */
import { Printer } from "../binlog/print.ts";
import { readWhole } from "../binlog/scan.ts";
import {
  binlogCommand,
  observerFor,
  output,
  runCommand,
  type BinlogFlags,
} from "./binlog-command.ts";

const command = binlogCommand("binlogcat")
  .description("Print the records of binlog files.")
  .argument("[file...]", "standard input by default")
  .action((files: string[], flags: BinlogFlags) => {
    const printer = new Printer(output, flags);
    for (const file of files.length > 0 ? files : ["-"]) {
      for (const run of readWhole(file, observerFor(command))) {
        for (let at = run.start; at < run.end; at += run.header.recordSize) printer.record(run, at);
        output.flush();
      }
    }
  });

await runCommand(command);
