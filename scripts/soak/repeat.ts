/** Runs a stage's jobs side by side, again and again. */
import { setTimeout as sleep } from "node:timers/promises";
import type { RunningVarnish } from "../../src/index.ts";
import type { Verdict } from "./verdicts.ts";

type Job = () => Promise<unknown>;

const interruption = new AbortController();
for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => interruption.abort());

export const isInterrupted = (): boolean => interruption.signal.aborted;

/**
 * Each fault happens at least once, and the clients go on until the last has ended. The first error
 * ends all. Returns the errors.
 */
export async function repeat(seconds: number, faults: Job[], clients: Job[]): Promise<Verdict[]> {
  const end = performance.now() + seconds * 1000;
  const errors = new Set<string>();
  const loop = async (job: Job, goesOn: () => boolean): Promise<void> => {
    try {
      do await job();
      while (goesOn());
    } catch (error) {
      errors.add(String(error));
    }
  };
  const hasTime = (): boolean => performance.now() < end && errors.size === 0 && !isInterrupted();
  let hasFaults = true;
  const load = clients.map((job) => loop(job, () => hasFaults));
  await Promise.all(faults.map((job) => loop(job, hasTime)));
  hasFaults = false;
  await Promise.all(load);
  return [...errors].map((text) => ({ holds: false, text }));
}

/** A job that replaces the active VCL, about ten times in a run of so many seconds. */
export function reloading(varnish: RunningVarnish, vcl: string, seconds: number): Job {
  let active = "boot";
  return async () => {
    const old = active;
    active = await varnish.use(vcl);
    await varnish.cli(`vcl.discard ${old}`);
    await sleep(Math.min(5000, seconds * 100));
  };
}
