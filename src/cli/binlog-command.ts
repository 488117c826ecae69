/** What binlogcat and binlogsel share. */
import { writeSync } from "node:fs";
import { Command, CommanderError, Option } from "commander";
import { forTerminal } from "../binlog/escape.ts";
import { patiently } from "../binlog/input.ts";
import { Output } from "../binlog/output.ts";
import { describeFile, type PrintOptions } from "../binlog/print.ts";
import type { Observer } from "../binlog/scan.ts";
import { messageOf, VmodkitError } from "../model/errors.ts";
import { packageVersion } from "../system/package.ts";
import { note } from "./terminal.ts";

export interface BinlogFlags extends PrintOptions {
  verbose?: boolean;
}

/** A reader that has seen enough, as in `| head`, is no error. */
function endOnClosedPipe(error: unknown): never {
  if ((error as NodeJS.ErrnoException).code === "EPIPE") process.exit();
  throw error;
}

export const output = new Output((bytes) => {
  try {
    for (let at = 0; at < bytes.length;) at += patiently(() => writeSync(1, bytes, at));
  } catch (error) {
    endOnClosedPipe(error);
  }
});

function requireMatchingFormat(command: Command): void {
  const { format, formulaGuard, jsonb } = command.opts<BinlogFlags>();
  if (formulaGuard === false && format !== "csv")
    throw new VmodkitError("usage", "--no-formula-guard is only for CSV; add --format csv");
  if (jsonb && format !== "ndjson")
    throw new VmodkitError("usage", "--jsonb is only for NDJSON; add --format ndjson");
}

export function binlogCommand(name: string): Command {
  return new Command(name)
    .version(packageVersion())
    .option("-t, --time-format <format>", "a strftime format; %3N is milliseconds")
    .option("-d, --time-diff", "print the seconds since the first record")
    .option("-n, --number", "number the records, from 1")
    .option("-v, --verbose", "describe each file")
    .addOption(new Option("--format <format>", "what to print").choices(["text", "csv", "ndjson"]))
    .option("--no-formula-guard", "in CSV, put no ' before a cell that looks like a formula")
    .option("--jsonb", "in NDJSON, write only what PostgreSQL's jsonb accepts")
    .hook("preAction", requireMatchingFormat)
    .showHelpAfterError("(run with --help for the usage)")
    .exitOverride();
}

export function observerFor(command: Command): Observer {
  const { verbose, format = "text" } = command.opts<BinlogFlags>();
  return {
    onDamage({ message }) {
      process.exitCode = 1;
      output.flush();
      note(`${command.name()}: ${forTerminal(message)}`);
    },
    onFile(header) {
      if (verbose && format === "text") output.text(`${describeFile(header)}\n`);
      else if (verbose) note(describeFile(header));
    },
  };
}

export async function runCommand(command: Command): Promise<void> {
  process.stdout.on("error", endOnClosedPipe);
  try {
    await command.parseAsync();
    output.flush();
  } catch (error) {
    if (!(error instanceof CommanderError)) note(`${command.name()}: ${messageOf(error)}`);
    const isUsage =
      error instanceof CommanderError || (error instanceof VmodkitError && error.code === "usage");
    process.exitCode =
      error instanceof CommanderError && error.exitCode === 0 ? 0 : isUsage ? 2 : 1;
  }
}
