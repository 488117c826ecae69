/** migrate, generate, inspect and path. */
import { existsSync } from "node:fs";
import path from "node:path";
import { Option, type Command } from "commander";
import type { FunctionDescription, VmodDescription } from "../project/inspect.ts";
import { vmodPath } from "../project/layout.ts";
import { buildOutput, dryRunOption, jsonOption, type GlobalFlags } from "./options.ts";
import { note, print, printJson, printRemoved, printWritten } from "./terminal.ts";

interface Flags extends GlobalFlags {
  dryRun?: boolean;
  check?: boolean;
  json?: boolean;
}

/** A file from -C DIR, or else from the current folder. */
function located(file: string, { directory = "." }: Flags): string {
  return existsSync(path.resolve(directory, file))
    ? path.resolve(directory, file)
    : path.resolve(file);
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
    .command("migrate <file>")
    .description("print an old .vcc in today's syntax, and list what its C code must change")
    .addOption(
      new Option("--to <form>", "print a .vcc file or a TypeScript declaration").choices([
        "vcc",
        "ts",
      ]),
    )
    .addOption(jsonOption())
    .action(async (file: string, _: unknown, command: Command) => {
      const flags = command.optsWithGlobals<Flags & { to?: "vcc" | "ts" }>();
      const migrated = (await import("../autotools/migrate.ts")).migrate(
        located(file, flags),
        flags,
      );
      if (flags.json) printJson(migrated);
      else print(migrated.text.trimEnd());
      if (!flags.json) for (const change of migrated.changes) note(`- ${change}`);
    });

  program
    .command("generate")
    .description("write the files that are generated from the declarations")
    .option("--check", "write nothing, and fail if a committed file is out of date")
    .addOption(dryRunOption())
    .action(async (_: unknown, command: Command) => {
      const flags = command.optsWithGlobals<Flags>();
      const { changed, removed = [] } = await (
        await import("../project/generate.ts")
      ).generate({ ...flags, ...buildOutput(flags) });
      printWritten(changed, flags.dryRun);
      printRemoved(removed, flags.dryRun);
      if (changed.length + removed.length === 0) note("The generated files are up to date.");
    });

  program
    .command("inspect <file>")
    .description("describe a .vcc, a .vmod.ts or a built module; only a .vmod.ts is run")
    .addOption(jsonOption())
    .action(async (file: string, _: unknown, command: Command) => {
      const flags = command.optsWithGlobals<Flags>();
      const { inspect } = await import("../project/inspect.ts");
      const description = await inspect(located(file, flags), flags);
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
