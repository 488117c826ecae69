#!/usr/bin/env node
/** The `binlogsel` command. */
import { InvalidArgumentError, Option } from "commander";
import type { Where } from "../binlog/files.ts";
import { consume, type ConsumerOptions } from "../binlog/consume.ts";
import { spanOf } from "../binlog/open-binlog.ts";
import { parseDuration } from "../binlog/parse-time.ts";
import {
  binlogCommand,
  observerFor,
  output,
  runCommand,
  type BinlogFlags,
} from "./binlog-command.ts";
import { repeated } from "./options.ts";

interface Flags extends BinlogFlags, ConsumerOptions, Where {
  directory?: string[];
  follow?: boolean;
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
  .argument("[file...]", "files or further folders")
  .option(
    "-D, --directory <dir>",
    "a log's folder, this one by default; repeat it to merge",
    repeated,
  )
  .option("-F, --from <time>", "the first time to include")
  .option("-T, --to <time>", "the last time to include")
  .option("-I, --tag <tag>", "name an interval; repeat it, each with its own -F and -T")
  .option("-i, --index <depth>", "only the files of this index", depth)
  .option("-p, --pattern <pattern>", "only the files of this pattern")
  .option("-m, --module <module>", "pass the records to a JavaScript or TypeScript module")
  .option("-L, --append-path <dir>", "look for the module there last", repeated)
  .option("-P, --prepend-path <dir>", "look for the module there first", repeated)
  .option("-f, --follow", "wait for further records")
  .addOption(
    new Option("--histogram <period>", "draw the count of records per period")
      .argParser(period)
      .conflicts(["follow", "module", "format"]),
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
  const roots = [...(flags.directory ?? []), ...files];
  const selection = { ...flags, ...observerFor(command), roots: roots.length > 0 ? roots : ["."] };
  await consume({ ...selection, spans }, output, { ...flags, width: process.stdout.columns });
});

await runCommand(command);
