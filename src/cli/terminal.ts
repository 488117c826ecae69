/** Results go to standard output; progress and errors go to standard error. */

import { eraseProgress } from "../build/show-progress.ts";
import { shownPath } from "../system/files.ts";

const COLOURS = { red: 31, green: 32, yellow: 33, dim: 2 };

export function paint(
  stream: NodeJS.WriteStream,
  colour: keyof typeof COLOURS,
  text: string,
): string {
  return stream.isTTY && stream.hasColors() ? `\x1b[${COLOURS[colour]}m${text}\x1b[0m` : text;
}

export function print(text: string): void {
  eraseProgress();
  process.stdout.write(`${text}\n`);
}

export function printJson(value: unknown): void {
  print(JSON.stringify(value, null, 2));
}

export function printWritten(files: readonly string[], dryRun = false): void {
  for (const file of files) print(`${dryRun ? "would write" : "wrote"} ${shownPath(file)}`);
}

export function printRemoved(files: readonly string[], dryRun = false): void {
  for (const file of files) print(`${dryRun ? "would remove" : "removed"} ${shownPath(file)}`);
}

export function note(text: string): void {
  eraseProgress();
  process.stderr.write(`${text}\n`);
}
