/** build and doctor. */
import { Option, type Command } from "commander";
import type { BuildResult } from "../build/publish.ts";
import type { Check } from "../system/checks.ts";
import { shownPath } from "../system/files.ts";
import {
  addBuildOptions,
  buildOutput,
  dryRunOption,
  jsonOption,
  type BuildFlags,
} from "./options.ts";
import { note, paint, print, printJson, printWritten } from "./terminal.ts";

interface Flags extends BuildFlags {
  dryRun?: boolean;
  json?: boolean;
}

function printModules({ modules, skipped }: BuildResult): void {
  const width = Math.max(...[...modules, ...skipped].map(({ name }) => name.length));
  for (const { name, reason } of skipped) print(`${name.padEnd(width)}  skipped     ${reason}`);
  for (const { name, changed, file } of modules) {
    print(`${name.padEnd(width)}  ${changed ? "built     " : "up to date"}  ${shownPath(file)}`);
  }
}

function printChecks(checks: readonly Check[]): void {
  const width = Math.max(...checks.map(({ name }) => name.length));
  for (const { name, ok, detail, fix } of checks) {
    const mark = paint(process.stdout, ok ? "green" : "red", ok ? "ok  " : "FAIL");
    print(`${mark}  ${name.padEnd(width)}  ${detail}`);
    if (fix) print(`${" ".repeat(width + 8)}${fix}`);
  }
}

export function addBuildCommands(program: Command): void {
  addBuildOptions(program.command("build [name...]"))
    .description("generate and build the project's modules")
    .addOption(
      new Option("--target <host>", "the program that will run the modules").choices([
        "varnish",
        "node",
      ]),
    )
    .addOption(dryRunOption())
    .addOption(jsonOption())
    .action(async (modules: string[], _: unknown, command: Command) => {
      const flags = command.optsWithGlobals<Flags>();
      const options = { ...flags, ...buildOutput(flags), modules };
      if (flags.dryRun) {
        const files = await (await import("../build/preview.ts")).previewBuild(options);
        if (flags.json) printJson({ files });
        else printWritten(files, true);
        return;
      }
      const result = await (await import("../build/build.ts")).build(options);
      if (result.warnings) note(result.warnings);
      (flags.json ? printJson : printModules)(result);
      result.notices.forEach(note);
    });

  program
    .command("doctor")
    .description("check the tools, headers and libraries, and say how to fix each problem")
    .option("--vmoddir <dir>", "check the modules in this folder (default: Varnish's own)")
    .addOption(jsonOption())
    .action(async (_: unknown, command: Command) => {
      const flags = command.optsWithGlobals<Flags>();
      const diagnosis = await (await import("../build/doctor.ts")).doctor(flags);
      if (flags.json) printJson(diagnosis);
      else printChecks(diagnosis.checks);
      if (!diagnosis.ok) process.exitCode = 1;
    });
}
