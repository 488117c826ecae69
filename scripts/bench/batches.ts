/**
 * Compares what requests cost a server. A rate of requests depends on how the load and the server
 * share the processors, so these measures take the server's own processor time instead.
 */
import { execFile } from "node:child_process";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import type { RunningVarnish } from "../../src/index.ts";
import { against, loadOf, quantile, wrkCommand, type Ratio } from "./measure.ts";
import { cpuTimeOf, workerPid } from "./worker.ts";

const ROUNDS = 41;
const BATCH_MS = 250;

export type Measure = () => Promise<number>;

/** One batch of requests. It gives the seconds of processor time that the processes need for each. */
export function costOfRequest(
  pids: number | number[],
  url: string,
  flags: readonly string[] = [],
): Measure {
  const used = (): number => [pids].flat().reduce((sum, pid) => sum + cpuTimeOf(pid), 0);
  return async () => {
    const before = used();
    // The shortest duration that wrk takes is a second, but it also reports after SIGINT.
    const [program = "", ...args] = wrkCommand(url, 2, flags);
    const running = promisify(execFile)(program, args);
    await Promise.race([running, sleep(BATCH_MS)]);
    running.child.kill("SIGINT");
    const { requests } = loadOf((await running).stdout);
    return (used() - before) / requests;
  };
}

/** The processor time that a server spends on a request for `url`, beyond one for `plain`. */
export function addedCost(pid: number, url: string, plain: string): Measure {
  return async () => (await costOfRequest(pid, url)()) - (await costOfRequest(pid, plain)());
}

export function costInVarnish(varnish: RunningVarnish, path: string, flags?: string[]): Measure {
  return async () => costOfRequest(await workerPid(varnish), varnish.url + path, flags)();
}

/** Each round gives one ratio, and the side that goes first alternates. One round warms up. */
export async function inTurns(
  ours: Measure,
  theirs: Measure,
  rounds = ROUNDS,
): Promise<Pick<Ratio, "ratio" | "spread" | "detail">> {
  const sides = [ours, theirs].map((measure) => ({ measure, samples: [] as number[] }));
  for (let round = 0; round <= rounds; round++) {
    for (const { measure, samples } of round % 2 ? sides : sides.toReversed()) {
      const sample = await measure();
      if (round > 0) samples.push(sample);
    }
  }
  const [a = [], b = []] = sides.map(({ samples }) => samples);
  const ratios = a.map((sample, round) => sample / (b[round] ?? NaN));
  return {
    ratio: quantile(ratios, 0.5),
    spread: [quantile(ratios, 0.25), quantile(ratios, 0.75)],
    detail: against(quantile(a, 0.5), quantile(b, 0.5)),
  };
}
