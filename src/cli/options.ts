/** What several commands take. */
import { InvalidArgumentError, Option, type Command } from "commander";
import { relay } from "./terminal.ts";

import type { BuildOptions } from "../build/options.ts";
import { showProgress } from "../build/show-progress.ts";

export interface GlobalFlags {
  directory?: string;
  varnishPrefix?: string;
  /** Each that was given. Only `prebuild` uses more than the last. */
  varnishPrefixes?: string[];
  verbose: number;
}

export interface BuildFlags extends GlobalFlags {
  debug?: boolean;
  sanitize?: boolean;
  force?: boolean;
}

export const dryRunOption = (): Option =>
  new Option("-n, --dry-run", "write nothing, and show what would be written");
export const typeCheckOption = (): Option =>
  new Option("--no-type-check", "do not check the types of bodies in TypeScript");
export const jsonOption = (): Option => new Option("--json", "print JSON");

export const repeated = (value: string, earlier: string[] = []): string[] => [...earlier, value];

export function addBuildOptions(command: Command): Command {
  return command
    .option("--debug", "build without optimisation, for a debugger")
    .option("--sanitize", "build with AddressSanitizer and UBSan")
    .option("--force", "ignore every cache")
    .option("--without <name>", "leave a module out; repeatable", repeated);
}

/** With -v, the build tool's output is shown as it comes. */
export function buildOutput({
  verbose,
}: GlobalFlags): Pick<BuildOptions, "onOutput" | "onHookOutput" | "onProgress"> {
  const show = (text: string): void => relay(text.replace(/\r\n?/g, "\n"));
  return {
    onHookOutput: show,
    onProgress: showProgress({ plain: verbose > 0 }),
    ...(verbose > 0 && { onOutput: show }),
  };
}

export function portNumber(text: string): number {
  if (/^[1-9]\d*$/.test(text) && Number(text) <= 65535) return Number(text);
  throw new InvalidArgumentError("Give a port from 1 to 65535.");
}

export function positiveInteger(text: string): number {
  if (!/^[1-9]\d{0,5}$/.test(text)) throw new InvalidArgumentError("Give a whole number from 1.");
  return Number(text);
}
