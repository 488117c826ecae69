import { packagePath } from "../../src/system/package.ts";
import { run } from "../../src/system/programs.ts";

export interface Ratio {
  name: string;
  ratio: number;
  /** Half of the rounds gave a ratio between these two. */
  spread?: [number, number];
  least?: number;
  most?: number;
  /** The figures behind it. */
  detail: string;
}

/** `folder` is its own, and is removed afterwards. */
export type Benchmark = (folder: string) => AsyncGenerator<Ratio>;

export const VMODKIT = [process.execPath, packagePath("dist/cli/vmodkit.js")];

/** Its standard output. A program that fails must not be timed. */
export async function must(
  command: readonly string[],
  cwd?: string,
  env?: NodeJS.ProcessEnv,
): Promise<string> {
  const { ok, stdout, output } = await run(command, { cwd, env });
  if (!ok) throw new Error(`${command.join(" ")} failed:\n${output}`);
  return stdout;
}

export async function seconds(work: () => unknown): Promise<number> {
  const started = performance.now();
  await work();
  return (performance.now() - started) / 1000;
}

export function quantile(samples: number[], share: number): number {
  return samples.toSorted((a, b) => a - b)[Math.round(share * (samples.length - 1))] ?? NaN;
}

/** The median of each measure. They take turns, so that a drift of the machine hits all alike. */
export async function medians<const Measures extends readonly (() => Promise<number>)[]>(
  rounds: number,
  ...measures: Measures
): Promise<{ [Index in keyof Measures]: number }> {
  const samples = measures.map((): number[] => []);
  for (let round = 0; round < rounds; round++) {
    for (const [index, measure] of measures.entries()) samples[index]?.push(await measure());
  }
  return samples.map((list) => quantile(list, 0.5)) as {
    [Index in keyof Measures]: number;
  };
}

export function time(value: number): string {
  const [unit, scale] =
    value >= 1 ? ["s", 1] : value >= 1e-3 ? ["ms", 1e3] : value >= 1e-6 ? ["µs", 1e6] : ["ns", 1e9];
  return `${Number((value * scale).toPrecision(3))} ${unit}`;
}

export function against(ours: number, theirs: number): string {
  return `${time(ours)} against ${time(theirs)}`;
}

export function rates(ours: number, theirs: number): string {
  return `${ours.toFixed(0)} against ${theirs.toFixed(0)} a second`;
}

export interface Load {
  requests: number;
  perSecond: number;
}

export function wrkCommand(url: string, duration: number, flags: readonly string[]): string[] {
  return ["wrk", "-t1", "-c32", `-d${duration}s`, ...flags, url];
}

/** Reads wrk's report. Any answer but 2xx or 3xx is an error. */
export function loadOf(output: string): Load {
  if (output.includes("Non-2xx")) throw new Error(`some requests failed:\n${output}`);
  return {
    requests: Number(/(\d+) requests in/.exec(output)?.[1]),
    perSecond: Number(/Requests\/sec:\s*(\S+)/.exec(output)?.[1]),
  };
}

/** Saturates a loopback URL for a bounded time. */
export async function wrk(
  url: string,
  duration: number,
  flags: readonly string[] = [],
): Promise<Load> {
  return loadOf(await must(wrkCommand(url, duration, flags)));
}

/** Seconds on the clock and of CPU, and the most bytes of memory of any one process. */
export async function costOf(
  command: readonly string[],
  cwd?: string,
): Promise<Record<"wall" | "cpu" | "memory", number>> {
  const script = 'set -o pipefail; /usr/bin/time -f "%e %U %S %M" "$@" 2>&1 >/dev/null | tail -1';
  const figures = await must(["bash", "-c", script, "-", ...command], cwd);
  const [wall = NaN, user = NaN, system = NaN, memory = NaN] = figures.split(" ").map(Number);
  return { wall, cpu: user + system, memory: memory * 1024 };
}
