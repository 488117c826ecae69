/** Runs the command of a tool in src/tools, and turns its outcome into an exit status. */
import { CommanderError, type Command } from "commander";
import { eraseProgress } from "../build/show-progress.ts";
import { messageOf, VmodkitError } from "../model/errors.ts";
import { note } from "./terminal.ts";

/** A reader that has seen enough, as in `| head`, is no error. */
export function endOnClosedPipe(error: unknown): never {
  eraseProgress();
  if ((error as NodeJS.ErrnoException).code === "EPIPE") process.exit();
  throw error;
}

export async function runTool(command: Command): Promise<void> {
  process.stdout.on("error", endOnClosedPipe);
  try {
    await command.parseAsync();
  } catch (error) {
    if (!(error instanceof CommanderError)) note(`${command.name()}: ${messageOf(error)}`);
    const isUsage =
      error instanceof CommanderError || (error instanceof VmodkitError && error.code === "usage");
    process.exitCode =
      error instanceof CommanderError && error.exitCode === 0 ? 0 : isUsage ? 2 : 1;
  }
}
