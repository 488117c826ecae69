/** What binlogcat and binlogsel share. */
import { writeSync } from "node:fs";
import { Command, InvalidArgumentError, Option } from "commander";
import type { BatchObserver, ConsumeOptions } from "../consume.ts";
import { forTerminal } from "../../../system/visible-text.ts";
import { patiently } from "../input.ts";
import { Output } from "../output.ts";
import { parseWhere, type Condition } from "../parse-where.ts";
import { describeFile } from "../print.ts";
import { ROWS_OF_TEXT } from "../top.ts";
import { canRedraw, eraseProgress } from "../../../build/show-progress.ts";
import { VmodkitError } from "../../../model/errors.ts";
import { packageVersion } from "../../../system/package.ts";
import { positiveInteger } from "../../../cli/options.ts";
import { endOnClosedPipe } from "../../../cli/run-tool.ts";
import { ScanProgress } from "./scan-progress.ts";
import { note, relay } from "../../../cli/terminal.ts";

export interface BinlogFlags extends ConsumeOptions {
  verbose?: boolean;
  jsonb?: boolean;
}

export const output = new Output((bytes) => {
  if (process.stdout.isTTY) eraseProgress();
  try {
    for (let at = 0; at < bytes.length;) at += patiently(() => writeSync(1, bytes, at));
  } catch (error) {
    endOnClosedPipe(error);
  }
});

const NOT_FOR_COMBINED = "time-format time-diff number fields top tag source module".split(" ");

function requireMatchingFlags(command: Command): void {
  const { format, formulaGuard, jsonb, surrogates, limit, top } = command.opts<BinlogFlags>();
  if (formulaGuard === false && format !== "csv")
    throw new VmodkitError("usage", "--no-formula-guard is only for CSV; add --format csv");
  if ((jsonb ?? surrogates) && format !== "ndjson")
    throw new VmodkitError(
      "usage",
      `--${jsonb ? "jsonb" : "surrogates"} is only for NDJSON; add --format ndjson`,
    );
  const other = command.options.find(
    (option) =>
      NOT_FOR_COMBINED.includes(option.name()) && command.getOptionValue(option.attributeName()),
  );
  if (format === "combined" && other)
    throw new VmodkitError(
      "usage",
      `the lines of --format combined are fixed; leave --${other.name()} out`,
    );
  if (limit !== undefined && !top)
    throw new VmodkitError("usage", "--limit is only for --top; to limit records, use head");
}

function condition(text: string, earlier?: Condition): Condition {
  return earlier ? { kind: "and", parts: [earlier, parseWhere(text)] } : parseWhere(text);
}

function fieldNames(text: string, earlier: string[] = []): string[] {
  const names = [...earlier, ...text.split(",").map((name) => name.trim())];
  if (names.includes("") || new Set(names).size < names.length)
    throw new InvalidArgumentError("Give each name once, with commas between the names.");
  return names;
}

export function binlogCommand(name: string): Command {
  return new Command(name)
    .version(packageVersion())
    .option(
      "-t, --time-format <format>",
      "print times in this strftime format; %3N is milliseconds",
    )
    .option("-d, --time-diff", "print the seconds since the first record")
    .option("-n, --number", "number the records, from 1")
    .option("-v, --verbose", "describe each file")
    .addOption(
      new Option("--format <format>", "the format of the output").choices([
        "text",
        "csv",
        "ndjson",
        "combined",
      ]),
    )
    .option("--no-formula-guard", "in CSV, put no ' before a cell that looks like a formula")
    .option("--surrogates", "in NDJSON, write a byte that is not UTF-8 as a lone surrogate")
    .addOption(new Option("--jsonb").conflicts("surrogates").hideHelp())
    .option(
      "--where <condition>",
      `take only some records: 'status >= 500 and url ~ "^/api"'`,
      condition,
    )
    .option("--fields <names>", "print only these fields after the time: url,status", fieldNames)
    .addOption(
      new Option("--top <names>", "count the values of these fields, and draw bars")
        .argParser(fieldNames)
        .conflicts(["fields", "number", "timeDiff"]),
    )
    .option(
      "--limit <rows>",
      `the most rows of --top (default: ${ROWS_OF_TEXT} in text, all in other formats)`,
      positiveInteger,
    )
    .hook("preAction", requireMatchingFlags)
    .hook("postAction", () => output.flush())
    .configureOutput({ writeErr: relay })
    .showHelpAfterError("(run with --help for the usage)")
    .exitOverride();
}

export function observerFor(command: Command): BatchObserver {
  const { verbose, format = "text", module } = command.opts<BinlogFlags>();
  // A user's module may print at any moment, and would not erase the line first.
  const showsProgress = canRedraw() && !(module !== undefined && process.stdout.isTTY);
  const progress = showsProgress ? new ScanProgress(command.name()) : undefined;
  return {
    onBatchStart: ({ expected }) => progress?.start(expected),
    onBatchEnd: () => progress?.end(),
    onScanned(count) {
      output.flush();
      progress?.advance(count);
    },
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

export function terminalOptions(): Pick<ConsumeOptions, "width" | "canRedraw"> {
  return { width: process.stdout.columns, canRedraw: canRedraw(process.stdout) };
}
