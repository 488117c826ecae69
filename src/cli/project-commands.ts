/** new, generate, inspect and path. */
import { existsSync } from "node:fs";
import path from "node:path";
import type { Command } from "commander";
import type { FunctionDescription, VmodDescription } from "../project/inspect.ts";
import { vmodPath } from "../project/layout.ts";
import { shownPath } from "../system/files.ts";
import { shellQuote } from "../system/programs.ts";
import { dryRunOption, jsonOption, type GlobalFlags } from "./options.ts";
import { note, print, printJson } from "./terminal.ts";

interface Flags extends GlobalFlags {
  dryRun?: boolean;
  check?: boolean;
  json?: boolean;
}

export function printWritten(files: readonly string[], dryRun = false): void {
  for (const file of files) print(`${dryRun ? "would write" : "wrote"} ${shownPath(file)}`);
}

function functionLine({ signature, aliases, restrict }: FunctionDescription): string {
  const also = aliases.length > 0 ? `  (also ${aliases.join(", ")})` : "";
  return signature + also + (restrict.length > 0 ? `  (only ${restrict.join(", ")})` : "");
}

function printDescription(vmod: VmodDescription): void {
  print(`${vmod.name}${vmod.summary && `: ${vmod.summary}`}`);
  print(
    `ABI: ${[vmod.abi, vmod.vrt, vmod.builtFor && `(${vmod.builtFor})`].filter(Boolean).join(" ")}`,
  );
  if (vmod.loadable !== undefined) print(`Loadable: ${vmod.loadable ? "yes" : "no"}`);
  for (const problem of vmod.problems ?? []) print(`  ${problem}`);
  print("");
  for (const func of vmod.functions) print(functionLine(func));
  for (const object of vmod.objects) {
    print([object.signature, ...object.methods.map(functionLine)].join("\n  "));
  }
  for (const { name, type, summary } of vmod.counters) {
    print(`${type} ${vmod.name.toUpperCase()}.${name}: ${summary}`);
  }
}

export function addProjectCommands(program: Command): void {
  program
    .command("new <name>")
    .description("create a project with one module, in -C DIR or vmod-NAME")
    .addOption(dryRunOption())
    .action(async (name: string, _: unknown, command: Command) => {
      const flags = command.optsWithGlobals<Flags>();
      const { createProject } = await import("../scaffold/new-project.ts");
      const { files, directory } = await createProject(name, flags);
      printWritten(files, flags.dryRun);
      if (!flags.dryRun) note(`\nNext: cd ${shellQuote(shownPath(directory))} && vmodkit test`);
    });

  program
    .command("generate")
    .description("write the files that are generated from the declarations")
    .option("--check", "write nothing, and fail if a committed file is stale")
    .addOption(dryRunOption())
    .action(async (_: unknown, command: Command) => {
      const flags = command.optsWithGlobals<Flags>();
      const { changed } = await (await import("../project/generate.ts")).generate(flags);
      printWritten(changed, flags.dryRun);
      if (changed.length === 0) note("The generated files are up to date.");
    });

  program
    .command("inspect <file>")
    .description("describe a .vcc, a .vmod.ts or a built module, without running that module")
    .addOption(jsonOption())
    .action(async (file: string, _: unknown, command: Command) => {
      const flags = command.optsWithGlobals<Flags>();
      const inProject = path.resolve(flags.directory ?? ".", file);
      const { inspect } = await import("../project/inspect.ts");
      const description = await inspect(
        existsSync(inProject) ? inProject : path.resolve(file),
        flags,
      );
      (flags.json ? printJson : printDescription)(description);
    });

  program
    .command("path")
    .description("print the folder that holds the built modules")
    .addOption(jsonOption())
    .action((_: unknown, command: Command) => {
      const flags = command.optsWithGlobals<Flags>();
      const folder = vmodPath(flags);
      if (flags.json) printJson({ path: folder });
      else print(folder);
    });
}
