/** The records of files, one file after the other. */
import { statSync } from "node:fs";
import type { Header } from "./header.ts";
import { LogFile } from "./log-file.ts";
import { readWhole, type Batch, type Observer, type Run } from "./scan.ts";

/** Undefined for a pipe, which can be read only once. Reading the records reports any damage. */
function headerOf(path: string): Header | undefined {
  try {
    if (path === "-" || !statSync(path).isFile()) return undefined;
    const file = new LogFile(path);
    file.close();
    return file.header;
  } catch {
    return undefined;
  }
}

function* runsOf(paths: readonly string[], observer: Observer): Generator<Run, void> {
  for (const path of paths) yield* readWhole(path, observer);
}

/** `-` is standard input. */
export function concatenate(paths: readonly string[], observer: Observer): Batch {
  const headers = paths.flatMap((path) => headerOf(path) ?? []);
  const runs = runsOf(paths, observer);
  if (headers.length < paths.length) return { headers, runs };
  return { headers, expected: headers.reduce((sum, { count }) => sum + count, 0), runs };
}
