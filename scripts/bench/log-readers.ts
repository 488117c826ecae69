/** What the benchmarks of binlog need to compare its readers with varnishncsa. */
import { execFile } from "node:child_process";
import { once } from "node:events";
import type { RunningVarnish } from "../../src/index.ts";
import { packagePath } from "../../src/system/package.ts";
import { must, seconds, wrk } from "./measure.ts";

export const command = (name: string): string[] => [
  process.execPath,
  packagePath(`dist/tools/binlog/cli/${name}.js`),
];

export const timeOf = (args: string[]) => (): Promise<number> =>
  seconds(() => must(["sh", "-c", '"$@" >/dev/null', "-", ...args]));

export async function linesFrom(args: string[]): Promise<number> {
  return Number(await must(["sh", "-c", '"$@" | wc -l', "-", ...args]));
}

/** Captures the log of some traffic, and returns the number of its requests. */
export async function capture(
  varnish: RunningVarnish,
  file: string,
  path: string,
  flags: string[] = [],
): Promise<number> {
  const reader = execFile("varnishlog", ["-n", varnish.name, "-w", file]);
  for (let round = 0; round < 10; round++) await wrk(varnish.url + path, 3, flags);
  reader.kill();
  await once(reader, "exit");
  return linesFrom(["varnishncsa", "-r", file]);
}
