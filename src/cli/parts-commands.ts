import type { Command } from "commander";
import type { PartsOptions, PartsResult } from "../project/parts/import.ts";
import type { PartDescription } from "../project/parts/list.ts";
import { shownPath } from "../system/files.ts";
import { dryRunOption, jsonOption, repeated } from "./options.ts";
import { note, print, printJson, printRemoved, printWritten } from "./terminal.ts";

type Flags = PartsOptions & { json?: boolean };

function flagsOf(command: Command): Flags {
  const flags = command.optsWithGlobals<Flags & { localDir?: string[] }>();
  return { ...flags, localDirs: flags.localDir };
}

function printParts(parts: PartDescription[]): void {
  const width = Math.max(...parts.map(({ name }) => name.length));
  for (const { name, summary, license, dependencies, features } of parts) {
    print(`${name.padEnd(width)}  ${summary}${license && ` (${license})`}`);
    const details = [
      ...dependencies.map((other) => `uses ${other}`),
      ...features.map((feature) => `has ${feature.name} with ${feature.when.join(", ")}`),
    ];
    for (const detail of details) print(`${" ".repeat(width + 4)}${detail}`);
  }
}

function printResult({ written, removed }: PartsResult, { dryRun }: Flags): void {
  printWritten(written, dryRun);
  printRemoved(removed, dryRun);
  if (written.length + removed.length === 0) note("The parts are up to date.");
}

export function addPartsCommands(program: Command): void {
  const parts = program.command("parts").description("list, copy and test reusable C++ parts");
  const localDir = [
    "--local-dir <dir>",
    "a folder with your own parts, overrides and .diff files; repeatable",
    repeated,
  ] as const;
  parts
    .command("list")
    .description("show the parts that a module can use")
    .option(...localDir)
    .addOption(jsonOption())
    .action(async (_: unknown, command: Command) => {
      const flags = flagsOf(command);
      (flags.json ? printJson : printParts)(
        (await import("../project/parts/list.ts")).listParts(flags),
      );
    });

  parts
    .command("import <name...>")
    .description("copy parts, and the parts that they depend on, into the project")
    .option("--source-base <dir>", "the folder for the copies (default: native/parts)")
    .option("--avoid <name>", "leave a part out; repeatable", repeated)
    .option("--with-tests", "also copy the parts' tests")
    .option("--symbolic", "make symbolic links instead of copies")
    .option(...localDir)
    .addOption(dryRunOption())
    .action(async (names: string[], _: unknown, command: Command) => {
      const flags = flagsOf(command);
      printResult(
        await (await import("../project/parts/import.ts")).importParts(names, flags),
        flags,
      );
    });

  parts
    .command("update")
    .description("import the same parts again, in their current versions")
    .addOption(dryRunOption())
    .action(async (_: unknown, command: Command) => {
      const flags = flagsOf(command);
      printResult(await (await import("../project/parts/import.ts")).updateParts(flags), flags);
    });

  parts
    .command("test [name...]")
    .description("build and run the tests of parts")
    .action(async (names: string[], _: unknown, command: Command) => {
      for (const { file, ok, output } of await (
        await import("../build/part-tests.ts")
      ).testParts(names, flagsOf(command))) {
        print(`${ok ? "pass" : "FAIL"} ${shownPath(file)}${ok ? "" : `\n${output}`}`);
        if (!ok) process.exitCode = 1;
      }
    });
}
