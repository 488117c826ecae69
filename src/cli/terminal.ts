/** Results go to standard output; progress and errors go to standard error. */

import { eraseProgress } from "../build/show-progress.ts";
import { shownPath } from "../system/files.ts";
import { printable, printableJson } from "../system/printable.ts";

const COLOURS = { red: 31, green: 32, yellow: 33, dim: 2 };

/** Stands for ESC in our own colours. No decoded text holds half of a surrogate pair. */
const OWN_ESCAPE = /\udfff(?=\[\d+m)/gu;

function forTerminal(text: string): string {
  return printable(text.replaceAll("\r\n", "\n")).replace(OWN_ESCAPE, "\x1b");
}

/** The result is for `print` or `note`. */
export function paint(
  stream: NodeJS.WriteStream,
  colour: keyof typeof COLOURS,
  text: string,
): string {
  return stream.isTTY && stream.hasColors() ? `\udfff[${COLOURS[colour]}m${text}\udfff[0m` : text;
}

export function print(text: string): void {
  eraseProgress();
  process.stdout.write(`${forTerminal(text)}\n`);
}

export function printJson(value: unknown): void {
  print(printableJson(value));
}

export function printWritten(files: readonly string[], dryRun = false): void {
  for (const file of files) print(`${dryRun ? "would write" : "wrote"} ${shownPath(file)}`);
}

export function printRemoved(files: readonly string[], dryRun = false): void {
  for (const file of files) print(`${dryRun ? "would remove" : "removed"} ${shownPath(file)}`);
}

export function note(text: string): void {
  relay(`${text}\n`);
}

/** A piece of another program's output. */
export function relay(text: string): void {
  eraseProgress();
  process.stderr.write(forTerminal(text));
}
