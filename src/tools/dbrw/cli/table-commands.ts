/** `dbrw check` and `dbrw try`. */
import type { Command } from "commander";
import { VmodkitError } from "../../../model/errors.ts";
import { findProblems, tryUrls, type Attempt, type Finding } from "../inspect.ts";
import { unitOf } from "../source.ts";
import { note, print, printJson } from "../../../cli/terminal.ts";
import { shown, takeSource, withSourceOptions, type SourceFlags } from "./shared.ts";

const KINDS: Record<Finding["kind"], { label: string; fails: boolean }> = {
  bad: { label: "bad row", fails: true },
  loop: { label: "loop", fails: true },
  duplicate: { label: "duplicate", fails: false },
  unreachable: { label: "never matches", fails: false },
  chain: { label: "chain", fails: false },
  suspect: { label: "likely mistake", fails: false },
  unchecked: { label: "not checked", fails: false },
  ignored: { label: "ignored columns", fails: false },
};

async function check(words: string[], flags: SourceFlags): Promise<void> {
  const [source, rest] = takeSource(words, flags);
  if (rest.length > 0) throw new VmodkitError("usage", "give either one file or --type");
  const findings = await findProblems(source);
  const failures = findings.filter(({ kind }) => KINDS[kind].fails).length;
  if (failures > 0) process.exitCode = 1;
  if (flags.json) {
    printJson({ ok: failures === 0, findings });
    return;
  }
  for (const { kind, place, text, message } of findings)
    print(shown(`${unitOf(source)} ${place} (${text}): ${KINDS[kind].label}: ${message}`));
  note(`errors: ${failures}, warnings: ${findings.length - failures}`);
}

function outcomeOf(attempt: Attempt, unit: string): string {
  const { badRow } = attempt;
  const skipped =
    badRow && `; ${unit} ${badRow.row} (${badRow.text}) is skipped as a bad row: ${badRow.problem}`;
  return answerOf(attempt, unit) + (skipped ?? "");
}

function answerOf({ status, target, row, text, error }: Attempt, unit: string): string {
  if (error !== undefined) return `error: ${error}`;
  if (row === null) return "no match";
  const result = status === null ? "no redirect" : `${status} ${target ?? ""}`;
  return `${result}  ${unit} ${row} (${text ?? ""})`;
}

async function attempt(words: string[], flags: SourceFlags): Promise<void> {
  const [source, urls] = takeSource(words, flags);
  if (urls.length === 0) throw new VmodkitError("usage", "give at least one URL");
  const attempts = await tryUrls(source, urls);
  if (attempts.some(({ error }) => error !== undefined)) process.exitCode = 1;
  if (flags.json) printJson(attempts);
  else for (const each of attempts) print(shown(`${each.url}  ${outcomeOf(each, unitOf(source))}`));
}

export function addTableCommands(program: Command): void {
  withSourceOptions(program.command("check"))
    .description(
      "List bad rows, duplicates, rows that never match, loops, chains and likely mistakes.",
    )
    .argument("[file]", "a CSV file")
    .action((file: string | undefined, flags: SourceFlags) =>
      check(file === undefined ? [] : [file], flags),
    );

  withSourceOptions(program.command("try"))
    .description("Print the status, the target and the row for each URL.")
    .usage("[options] [file] <url...>")
    .argument("<arguments...>", "a CSV file, unless --type is given, and then paths or whole URLs")
    .action(attempt);
}
