import { buffer } from "node:stream/consumers";
import type { Command } from "commander";
import { VmodkitError } from "../model/errors.ts";
import { plainBytes, readSource } from "../system/text.ts";
import { jsonOption, repeated, type GlobalFlags } from "./options.ts";
import { print, printJson } from "./terminal.ts";

interface Flags extends GlobalFlags {
  search?: string[];
  json?: boolean;
}

async function bytesOf(file: string): Promise<Buffer> {
  if (file !== "-") return readSource(file);
  if (!process.stdin.isTTY) return buffer(process.stdin);
  const example = "varnishadm panic.show | vmodkit explain-panic";
  throw new VmodkitError("usage", `name a file, or use a pipe: ${example}`);
}

/** A panic quotes a client's request, which can have any byte but zero. */
async function textOf(file: string): Promise<string> {
  const bytes = plainBytes(await bytesOf(file));
  if (!bytes.includes(0)) return bytes.toString();
  throw new VmodkitError("project", `${file} has zero bytes, so it is not text; save it as UTF-8`);
}

export function addExplainCommand(program: Command): void {
  program
    .command("explain-panic [file]")
    .description("find the cause, functions and lines in the output of panic.show (default: stdin)")
    .option(
      "--search <path>",
      "also look here for binaries or debugging information; repeatable",
      repeated,
    )
    .addOption(jsonOption())
    .action(async (file: string | undefined, _: unknown, command: Command) => {
      const flags = command.optsWithGlobals<Flags>();
      const { explainPanic } = await import("../crash/explain-panic.ts");
      const { describeCrash } = await import("../crash/crash.ts");
      const crash = await explainPanic(await textOf(file ?? "-"), flags);
      if (flags.json) printJson(crash);
      else print(describeCrash("varnishd", crash));
    });
}
