/**
 * The soak of a TypeScript module that sometimes throws, loops and runs out of memory, while VCLs
 * are loaded and discarded. It needs none of the bundled modules.
 */
import { randomInt } from "node:crypto";
import { cpSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { startVarnish, type RunningVarnish } from "../../src/index.ts";
import { packagePath } from "../../src/system/package.ts";
import { usageOf, type Usage } from "../bench/worker.ts";
import { ask } from "./probes.ts";
import { reloading, repeat } from "./repeat.ts";
import { eventually, lastVerdicts, LEAST_FOR_TREND, trends, type Verdict } from "./verdicts.ts";

const CLIENTS = 12;
/** As in the declaration. There are more clients, so they also wait for each other. */
const ENGINES = 4;

/** Each way to fail, with the counter of its limit. */
const FAULTS = {
  throw: undefined,
  pending: undefined,
  loop: "ts_time_limit",
  recursion: "ts_stack_limit",
  memory: "ts_memory_limit",
};

const VCL = `import moody;
  sub vcl_recv {
    set req.http.answer = moody.serve(req.http.do);
    return (synth(200, req.http.answer));
  }`;

class Tally {
  right = 0;
  reloads = 0;
  readonly failed = new Map<string, number>();

  constructor(private readonly varnish: RunningVarnish) {}

  async sendGood(): Promise<void> {
    const text = String(randomInt(2 ** 40));
    const answer = await ask(`${this.varnish.url}/?text=${text}`, { do: "well" });
    const expected = Buffer.from(text).toString("base64");
    if (answer !== expected) throw new Error(`"${answer ?? "a 503"}" in place of "${expected}"`);
    this.right++;
  }

  async sendFaults(): Promise<void> {
    for (const fault of Object.keys(FAULTS)) {
      const answer = await ask(this.varnish.url, { do: fault });
      if (answer !== undefined) throw new Error(`${fault} gave "${answer}"`);
      this.failed.set(fault, (this.failed.get(fault) ?? 0) + 1);
    }
  }

  /** The counters have counted what the clients saw, and ctx.shared each good request. */
  async verdicts(): Promise<Verdict[]> {
    const total = Number(await ask(this.varnish.url, { do: "total" }));
    const counter = (name: string): number => this.varnish.stats()[`MOODY.${name}`] ?? NaN;
    const failures = [...this.failed.values()].reduce((sum, count) => sum + count, 0);
    // A call that heads for a limit may be stopped early, and is then counted there instead.
    const uncounted = Object.entries(FAULTS).map(([fault, name]) =>
      name === undefined ? 0 : (this.failed.get(fault) ?? 0) - counter(name),
    );
    const limits =
      uncounted.every((count) => count >= 0) &&
      uncounted.reduce((sum, count) => sum + count) === counter("ts_stopped_early");
    const isSettled = await eventually(async () => {
      await this.varnish.cli("vcl.list");
      return this.varnish.stats()["MAIN.n_vcl"] === 1 && counter("ts_engines") <= ENGINES;
    });
    return [
      {
        holds: this.right >= CLIENTS && total === this.right,
        text: `typescript: ${this.right} right answers, and ${total} in ctx.shared after ${this.reloads} reloads`,
      },
      {
        holds: limits && counter("ts_failures") === failures,
        text: `typescript: ${failures} faults, and ${counter("ts_failures")} failures counted`,
      },
      { holds: isSettled, text: `typescript: ${counter("ts_engines")} engines are left` },
    ];
  }
}

export async function soakTypeScript(folder: string, seconds: number): Promise<Verdict[]> {
  cpSync(packagePath("scripts/soak/moody"), folder, { recursive: true });
  await using varnish = await startVarnish({
    directory: folder,
    vcl: VCL,
    params: { vcl_cooldown: 1, thread_pool_min: 50 },
  });
  console.log(`Soaking a TypeScript module for ${seconds} s`);
  const tally = new Tally(varnish);
  const samples: Usage[] = [];
  const replace = reloading(varnish, VCL, seconds);
  const reload = () => replace().then(() => tally.reloads++);
  const errors = await repeat(
    seconds,
    [reload, () => tally.sendFaults(), () => tally.sendFaults()],
    [
      ...Array.from({ length: CLIENTS }, () => () => tally.sendGood()),
      async () => samples.push(await sleep(1000).then(() => usageOf(varnish))),
    ],
  );
  if (errors.length > 0) return [...errors, ...(await lastVerdicts(varnish))];
  return [
    ...(await tally.verdicts()),
    ...(seconds >= LEAST_FOR_TREND ? trends(samples) : []),
    ...(await lastVerdicts(varnish)),
  ];
}
