/** What must hold when the load has ended. */
import { setTimeout as sleep } from "node:timers/promises";
import { openBinlog, type RunningVarnish } from "../../src/index.ts";
import type { Usage } from "../bench/worker.ts";
import { ask, sendCounted, type Probe } from "./probes.ts";
import { DATABASES } from "./site.ts";

export interface Verdict {
  holds: boolean;
  text: string;
}

/** A shorter run is still filling its caches and its threads' stacks. */
export const LEAST_FOR_TREND = 180;

/** Only a run that fails waits this long. */
export const PATIENCE_MS = 60_000;

export async function eventually(holds: () => Promise<boolean> | boolean): Promise<boolean> {
  for (const deadline = Date.now() + PATIENCE_MS; Date.now() < deadline;) {
    if (await holds()) return true;
    await sleep(100);
  }
  return false;
}

async function loggedErrors({ log }: RunningVarnish): Promise<string[]> {
  const texts = new Set<string>();
  for await (const { records } of log({ grouping: "raw", tags: ["Error"], follow: false })) {
    // A dropped record refuses no request.
    for (const { text } of records) if (!text.startsWith("binlog.")) texts.add(text);
  }
  return [...texts].slice(-10);
}

/** Waits until each kind of request has worked, since a brief run may be sick from then on. */
export async function expectHealthyStart(varnish: RunningVarnish, probes: Probe[]): Promise<void> {
  const failing = (): string[] => probes.filter(({ right }) => right === 0).map(({ name }) => name);
  if (await eventually(() => failing().length === 0)) return;
  const heading = `no answer to ${failing().join(", ")}, though no fault has begun`;
  throw new Error([heading, ...(await loggedErrors(varnish))].join("\n"));
}

export async function recovery(probe: Probe): Promise<Verdict> {
  const holds = probe.right > 0 && (await eventually(() => sendCounted(probe)));
  return { holds, text: `${probe.name}: ${probe.right} right, ${probe.refused} refused` };
}

/** A commit that got no answer may have happened, once. */
export function totals({ url }: RunningVarnish, probes: Probe[]): Promise<Verdict>[] {
  return DATABASES.map(async (database) => {
    const { right = NaN, refused = NaN } =
      probes.find(({ name }) => name === `${database} add`) ?? {};
    let total = NaN;
    await eventually(async () => {
      total = Number(await ask(url, { database, do: "total" }));
      return !Number.isNaN(total);
    });
    return {
      holds: total >= right && total <= right + refused,
      text: `${database} counted ${total}, after ${right} commits and ${refused} refusals`,
    };
  });
}

export async function logBalance({ stats }: RunningVarnish, folder: string): Promise<Verdict> {
  const commits = (): number => 2 * (stats()["MAIN.client_req"] ?? NaN);
  const count = (name: string): number => stats()[`BINLOG.${name}`] ?? NaN;
  // A request that was rolled back gets its record a little later.
  await eventually(() => count("records") + count("dropped") === commits());
  let records = 0;
  for (const log = openBinlog(folder); !(await log.next()).done;) records++;
  const [dropped, counted] = [count("dropped"), count("records")];
  return {
    holds: dropped > 0 && counted === records && records + dropped === commits(),
    text: `binlog: ${records} records (${counted} counted) + ${dropped} drops, of ${commits()} commits`,
  };
}

export function survival({ stats }: RunningVarnish): Verdict {
  const { "MGT.child_start": starts = NaN, "MGT.child_panic": panics = NaN } = stats();
  return { holds: starts === 1 && panics === 0, text: `${panics} panics, ${starts} start` };
}

/** Survival, and the panic if there was one. */
export async function lastVerdicts(varnish: RunningVarnish): Promise<Verdict[]> {
  const verdict = survival(varnish);
  if (verdict.holds) return [verdict];
  return [verdict, { holds: false, text: await varnish.cli("panic.show").catch(String) }];
}

/** The median of the last third of the run may be a tenth above that of the middle third. */
export function trends(samples: Usage[]): Verdict[] {
  const third = Math.floor(samples.length / 3);
  return (["megabytes", "threads", "descriptors"] as const).map((name) => {
    const medians = [0, 1, 2].map((part) => {
      const values = samples.slice(part * third, (part + 1) * third).map((usage) => usage[name]);
      return values.sort((a, b) => a - b)[third >> 1] ?? NaN;
    });
    const [, middle = NaN, last = NaN] = medians;
    return { holds: last <= middle * 1.1, text: `${name} by thirds: ${medians.join(", ")}` };
  });
}
