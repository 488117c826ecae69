#!/usr/bin/env node
/** The `binlogsel` command. */
import { InvalidArgumentError, Option } from "commander";
import { rootFinder, type Where } from "../files.ts";
import { consume } from "../consume.ts";
import { spanOf } from "../open-binlog.ts";
import { parseDuration } from "../parse-time.ts";
import { select } from "../select.ts";
import { runTool } from "../../../cli/run-tool.ts";
import {
  binlogCommand,
  observerFor,
  output,
  terminalOptions,
  type BinlogFlags,
} from "./command.ts";
import { repeated } from "../../../cli/options.ts";

interface Flags extends BinlogFlags, Where {
  directory?: string[];
  source?: boolean;
}

function period(text: string): number {
  const duration = parseDuration(text) ?? 0;
  if (duration < 1000 || duration > 1e15)
    throw new InvalidArgumentError("Give a period such as 30s, 5m, 1h or 1d.");
  return duration;
}

function depth(text: string): number {
  if (!/^[012]$/.test(text)) throw new InvalidArgumentError("Give 0, 1 or 2.");
  return Number(text);
}

const command = binlogCommand("binlogsel")
  .description("Select the records of binlog folders by time.")
  .argument("[file...]", "log files, or more folders")
  .option(
    "-D, --directory <dir>",
    "a log's folder (default: the current folder); repeat it to merge logs",
    repeated,
  )
  .addOption(
    new Option(
      "--source",
      "add a column with the folder, as you gave it, that a record is from",
    ).conflicts(["top", "module", "histogram"]),
  )
  .option("-F, --from <time>", "the first time to include")
  .option("-T, --to <time>", "the last time to include")
  .option("-I, --tag <tag>", "name an interval; you can give several, each with its own -F and -T")
  .option("-i, --index <depth>", "read only the files that were written with this index", depth)
  .option("-p, --pattern <pattern>", "read only the files whose names fit this pattern")
  .addOption(
    new Option(
      "-m, --module <module>",
      "pass the records to a JavaScript or TypeScript module",
    ).conflicts("top"),
  )
  .option("-L, --append-path <dir>", "look for the module in this folder last", repeated)
  .option("-P, --prepend-path <dir>", "look for the module in this folder first", repeated)
  .option("-f, --follow", "keep running, and read new records as they are written")
  .addOption(
    new Option("--histogram <period>", "draw the count of records per period")
      .argParser(period)
      .conflicts(["follow", "module", "format", "fields", "top"]),
  );

// An option that the present interval already has begins the next.
const wanted: { tag?: string; from?: string; to?: string }[] = [{}];
for (const key of ["tag", "from", "to"] as const) {
  command.on(`option:${key}`, (value: string) => {
    const last = wanted.at(-1);
    if (last && last[key] === undefined) last[key] = value;
    else wanted.push({ [key]: value });
  });
}

command.action(async (files: string[], flags: Flags) => {
  const hasTags = wanted.some(({ tag }) => tag !== undefined);
  const spans = wanted.map((each) => ({
    ...spanOf(each),
    tag: hasTags ? (each.tag ?? "-") : undefined,
  }));
  const given = [...(flags.directory ?? []), ...files];
  const roots = given.length > 0 ? given : ["."];
  const sourceOf = flags.source ? rootFinder(roots) : undefined;
  const observer = observerFor(command);
  const batches = select({ ...flags, ...observer, spans, roots });
  await consume(batches, output, observer, { ...flags, ...terminalOptions(), spans, sourceOf });
});

await runTool(command);
