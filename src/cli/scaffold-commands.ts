/** new and add. */
import { Option, type Command } from "commander";
import type { NewOptions } from "../scaffold/new-project.ts";
import { shownPath } from "../system/files.ts";
import { shellQuote } from "../system/programs.ts";
import { dryRunOption } from "./options.ts";
import { note, printWritten } from "./terminal.ts";

function addModuleOptions(command: Command): Command {
  return command
    .option("--description <text>", "what the module does")
    .addOption(
      new Option("--language <language>", "of the body: c++ (the default), ts, or c").choices([
        "c++",
        "ts",
        "c",
      ]),
    )
    .option("--template <dir>", "templates that override the bundled templates")
    .addOption(dryRunOption());
}

export function addScaffoldCommands(program: Command): void {
  const strictness = (name: string, description: string): Option =>
    new Option(`--${name}`, description).implies({ strictness: name });
  addModuleOptions(program.command("new <name>"))
    .description("create a project with one module, in -C DIR or vmod-NAME")
    .option("--git", "create a git repository, and stage the files")
    .option("--version <version>", "the project's version (default: 0.1.0)")
    .option("--url <url>", "the project's home page")
    .option("--email <address>", "the author's address (default: from git)")
    .option(
      "--real-name <name>",
      "the author's name (default: from git, or from the user database)",
    )
    .option("--license <name|file>", "bsd, mit, gnu, or a file with the text of a licence")
    .addOption(strictness("foreign", "add no GNU files (the default)").conflicts(["gnu", "gnits"]))
    .addOption(strictness("gnu", "add AUTHORS, NEWS, README and ChangeLog"))
    .addOption(strictness("gnits", "add the files of --gnu, and THANKS"))
    .action(async (name: string, _: unknown, command: Command) => {
      const flags = command.optsWithGlobals<NewOptions>();
      const { files, directory } = await (
        await import("../scaffold/new-project.ts")
      ).createProject(name, flags);
      printWritten(files, flags.dryRun);
      const cd = directory === process.cwd() ? "" : `cd ${shellQuote(shownPath(directory))} && `;
      if (!flags.dryRun) note(`\nNext: ${cd}vmodkit test`);
    });

  addModuleOptions(program.command("add <name...>"))
    .description("add modules to the project")
    .action(async (names: string[], _: unknown, command: Command) => {
      const flags = command.optsWithGlobals<NewOptions>();
      printWritten(
        (await (await import("../scaffold/new-project.ts")).addModules(names, flags)).files,
        flags.dryRun,
      );
    });
}
