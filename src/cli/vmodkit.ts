#!/usr/bin/env node
/** The `vmodkit` command. Each subcommand imports its stage only when it runs, to start fast. */
import { Command, CommanderError } from "commander";
import { messageOf, VmodkitError } from "../model/errors.ts";
import { packageVersion } from "../system/package.ts";
import { addBuildCommands } from "./build-commands.ts";
import { addDevCommand } from "./dev-command.ts";
import { Interrupted, type GlobalFlags } from "./options.ts";
import { addProjectCommands } from "./project-commands.ts";
import { note, paint } from "./terminal.ts";
import { addTestCommand } from "./test-command.ts";

const program = new Command("vmodkit")
  .description("Declare Varnish modules in TypeScript, write them in C++, and test them.")
  .version(packageVersion())
  .option("-C, --directory <dir>", "the project's folder")
  .option("-v, --verbose", "say more; repeatable", (_: string, level: number) => level + 1, 0)
  .option("--varnish-prefix <dir>", "the Varnish installation (also VMODKIT_VARNISH_PREFIX)")
  .configureHelp({ showGlobalOptions: true })
  .showHelpAfterError("(run with --help for the usage)")
  .exitOverride();

addProjectCommands(program);
addBuildCommands(program);
addTestCommand(program);
addDevCommand(program);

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
  await program.parseAsync();
} catch (error) {
  process.exitCode = report(error);
}
