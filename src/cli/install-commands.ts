/** install and uninstall. */
import type { Command } from "commander";
import type { InstallOptions, InstallResult } from "../release/install.ts";
import { shownPath } from "../system/files.ts";
import {
  buildOutput,
  dryRunOption,
  jsonOption,
  repeated,
  typeCheckOption,
  type GlobalFlags,
} from "./options.ts";
import { note, print, printJson, printRemoved, printWritten } from "./terminal.ts";

type Flags = InstallOptions & GlobalFlags & { json?: boolean };

function addPlaces(command: Command): Command {
  return command
    .option("--vmoddir <dir>", "the folder of the modules (default: Varnish's own)")
    .option(
      "--prefix <dir>",
      "use this prefix instead of Varnish's; DESTDIR is put before every path",
    )
    .option(
      "--mandir <dir>",
      "the folder for man pages (with only --vmoddir, no man page is installed)",
    )
    .option("--without <name>", "leave a module out; repeatable", repeated)
    .addOption(dryRunOption())
    .addOption(jsonOption());
}

function printInstalled({ modules }: InstallResult): void {
  for (const { file, prebuilt, man } of modules) {
    print(`installed ${shownPath(file)} (${prebuilt ? "prebuilt" : "built from source"})`);
    if (man) print(`installed ${shownPath(man)} (man page)`);
  }
  if (modules.length > 0 && !modules.some(({ man }) => man))
    note("No man page was installed. With --vmoddir, name a folder for it with --mandir DIR.");
}

function noteKept({ kept = [] }: Pick<InstallResult, "kept">): void {
  for (const { file, copy } of kept)
    note(`${shownPath(file)} was not vmodkit's, so it is kept as ${shownPath(copy)}`);
}

export function addInstallCommands(program: Command): void {
  addPlaces(program.command("install [name...]"))
    .description("install the project's modules; outside a project, install the bundled modules")
    .addOption(typeCheckOption())
    .action(async (modules: string[], _: unknown, command: Command) => {
      const flags = command.optsWithGlobals<Flags>();
      const result = await (
        await import("../release/install.ts")
      ).install({ ...flags, ...buildOutput(flags), modules, onNotice: note });
      if (flags.json) printJson(result);
      else if (flags.dryRun) printWritten(result.files, true);
      else printInstalled(result);
      noteKept(result);
    });

  addPlaces(program.command("uninstall [name...]"))
    .description("remove the files that install has written")
    .action(async (modules: string[], _: unknown, command: Command) => {
      const flags = command.optsWithGlobals<Flags>();
      const result = await (await import("../release/install.ts")).uninstall({ ...flags, modules });
      if (flags.json) printJson(result);
      else printRemoved(result.removed, flags.dryRun);
      noteKept(result);
      if (result.removed.length === 0) note("None of them is installed there.");
    });
}
