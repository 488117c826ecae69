#!/usr/bin/env node
/** The `vmodkit` command. Each subcommand imports its stage only when it runs, to start fast. */
import { Command, CommanderError } from "commander";
import { messageOf, VmodkitError } from "../model/errors.ts";
import { packageVersion } from "../system/package.ts";
import { addBuildCommands } from "./build-commands.ts";
import { addDevCommand } from "./dev-command.ts";
import { addExplainCommand } from "./explain-command.ts";
import { addInstallCommands } from "./install-commands.ts";
import { repeated, type GlobalFlags } from "./options.ts";
import { Interrupted } from "./interruption.ts";
import { addPartsCommands } from "./parts-commands.ts";
import { addProjectCommands } from "./project-commands.ts";
import { addReleaseCommands } from "./release-commands.ts";
import { addScaffoldCommands } from "./scaffold-commands.ts";
import { note, paint, print, relay } from "./terminal.ts";
import { addTestCommand } from "./test-command.ts";

const program = new Command("vmodkit")
  .description("Declare Varnish modules in TypeScript, write them in C++, and test them.")
  .addHelpText("after", "\n`vmodkit --version` prints the version.")
  .option("-C, --directory <dir>", "the project's folder")
  .option(
    "-v, --verbose",
    "print more details; repeatable",
    (_: string, level: number) => level + 1,
    0,
  )
  .option("--varnish-prefix <dir>", "the Varnish installation (also VMODKIT_VARNISH_PREFIX)")
  .configureHelp({ showGlobalOptions: true })
  .configureOutput({ writeErr: relay })
  .showHelpAfterError("(run with --help for the usage)")
  .exitOverride();

program.on("option:varnish-prefix", (prefix: string) => {
  program.setOptionValue(
    "varnishPrefixes",
    repeated(prefix, program.opts<GlobalFlags>().varnishPrefixes),
  );
});

addScaffoldCommands(program);
addProjectCommands(program);
addBuildCommands(program);
addTestCommand(program);
addDevCommand(program);
addExplainCommand(program);
addPartsCommands(program);
addInstallCommands(program);
addReleaseCommands(program);

function report(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
  const code = error instanceof VmodkitError ? error.code : undefined;
  // Mistakes in a declaration begin with their place, so that editors can jump there.
  const lead = code === "declaration" ? "" : `${paint(process.stderr, "red", "vmodkit:")} `;
  const verbose = program.opts<GlobalFlags>().verbose > 0;
  note(verbose && error instanceof Error ? (error.stack ?? "") : lead + messageOf(error));
  if (error instanceof Interrupted) return error.exitCode;
  return code === "usage" ? 2 : 1;
}

// A reader that has seen enough, as in `| head`, is no error.
for (const stream of [process.stdout, process.stderr]) {
  stream.on("error", (error: NodeJS.ErrnoException) => {
    if (error.code !== "EPIPE") throw error;
  });
}

try {
  // As an option of the program, it would hide that of `new`.
  if (["-V", "--version"].includes(process.argv[2] ?? "")) print(packageVersion());
  else await program.parseAsync();
} catch (error) {
  process.exitCode = report(error);
}
