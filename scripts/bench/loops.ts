/** Cheap calls of TypeScript on a busy machine, while other calls of the same function loop. */
import { writeFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { Worker } from "node:worker_threads";
import { createProject, startVarnish } from "../../src/index.ts";
import { quantile, seconds, time, type Ratio } from "./measure.ts";

const DURATION = 15;
const LOOPS_PER_SECOND = 30;
const CHEAP_PER_SECOND = 100;

const BODY = 'export function greet(ctx, url) { while (url === "/loop"); return "well"; }';
const VCL = "import hello; sub vcl_recv { return (synth(200, hello.greet(req.url))); }";

/** It sends at a fixed rate, whether or not the answers come. */
async function atRate<Result>(rate: number, send: () => Promise<Result>): Promise<Result[]> {
  const later = (_: unknown, index: number): Promise<Result> =>
    sleep((1000 * index) / rate).then(send);
  return Promise.all(Array.from({ length: rate * DURATION }, later));
}

export async function* besideLoops(directory: string): AsyncGenerator<Ratio> {
  await createProject("hello", { directory, language: "ts" });
  writeFileSync(path.join(directory, "src/vmods/hello/index.ts"), BODY);
  await using varnish = await startVarnish({ directory, vcl: VCL });

  const spin = `for (const end = Date.now() + ${DURATION * 1000}; Date.now() < end; );`;
  for (let count = 0; count < 2 * availableParallelism(); count++) new Worker(spin, { eval: true });
  let failed = 0;
  const cheap = async (): Promise<void> => {
    if ((await varnish.fetch("/cheap")).status !== 200) failed++;
  };
  const [waits] = await Promise.all([
    atRate(CHEAP_PER_SECOND, () => seconds(cheap)),
    atRate(LOOPS_PER_SECOND, () => varnish.fetch("/loop")),
  ]);
  const [median, slowest] = [0.5, 1].map((share) => time(quantile(waits, share)));
  yield {
    name: `cheap calls that fail beside ${LOOPS_PER_SECOND} endless loops a second`,
    ratio: failed,
    most: 0,
    detail: `of ${waits.length}; half took under ${median ?? ""}, and the slowest ${slowest ?? ""}`,
  };
}
