/** prebuild, dist, distcheck and changelog. */
import type { Command } from "commander";
import type { DistOptions } from "../release/dist.ts";
import type { PrebuildOptions } from "../release/prebuild.ts";
import { shownPath } from "../system/files.ts";
import {
  buildOutput,
  dryRunOption,
  repeated,
  typeCheckOption,
  type GlobalFlags,
} from "./options.ts";
import { note, print, printRemoved, printWritten } from "./terminal.ts";

function optionsOf(command: Command): DistOptions & PrebuildOptions {
  const flags = command.optsWithGlobals<DistOptions & PrebuildOptions & GlobalFlags>();
  return { ...flags, ...buildOutput(flags), onNotice: note };
}

export function addReleaseCommands(program: Command): void {
  const building = (usage: string, description: string): Command =>
    program
      .command(usage)
      .description(description)
      .option("--without <name>", "leave a module out; repeatable", repeated)
      .addOption(typeCheckOption())
      .addOption(dryRunOption());

  building(
    "prebuild [name...]",
    "write stripped binaries under prebuilds/, for each --varnish-prefix",
  )
    .option("--keep-debug", "also write the debugging information, under prebuilds/debug/")
    .option(
      "--merge <dir...>",
      "build nothing, and collect the binaries from these prebuilds folders",
    )
    .action(async (modules: string[], _: unknown, command: Command) => {
      const options = { ...optionsOf(command), modules };
      const { written, removed } = await (await import("../release/prebuild.ts")).prebuild(options);
      printWritten(written, options.dryRun);
      printRemoved(removed, options.dryRun);
    });

  building("dist", "make the source tarball")
    .option("--deb", "make a Debian package instead of a tarball")
    .action(async (_: unknown, command: Command) => {
      const options = optionsOf(command);
      printWritten(
        [(await (await import("../release/dist.ts")).dist(options)).file],
        options.dryRun,
      );
    });

  building(
    "distcheck",
    "make the tarball, then build, test and install it in a temporary folder",
  ).action(async (_: unknown, command: Command) => {
    const { file, suite } = await (
      await import("../release/distcheck.ts")
    ).distcheck(optionsOf(command));
    if (suite) print(`${shownPath(file)} builds, passes ${suite.passed} tests and installs`);
    else printWritten([file], true);
    suite?.notices.forEach(note);
  });

  program
    .command("changelog")
    .description("write a ChangeLog in GNU's style from git's history")
    .addOption(dryRunOption())
    .action(async (_: unknown, command: Command) => {
      const options = optionsOf(command);
      printWritten(
        [(await (await import("../release/changelog.ts")).changelog(options)).file],
        options.dryRun,
      );
    });
}
