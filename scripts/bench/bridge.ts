import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { startVarnish } from "../../src/index.ts";
import { findVarnish } from "../../src/varnish/installation.ts";
import { against, medians, must, seconds, wrk, type Benchmark } from "./measure.ts";

const TAGS = ["ReqURL", "RespStatus", "VCL_return"];
const LOAD_SECONDS = 10;

export const bridge: Benchmark = async function* (directory) {
  const { bindir } = await findVarnish();
  await using varnish = await startVarnish({
    directory,
    vcl: "sub vcl_recv { return (synth(200)); }",
  });
  const stats = await medians(
    9,
    async () => (await seconds(() => Array.from({ length: 500 }, varnish.stats))) / 500,
    () => seconds(() => must([path.join(bindir, "varnishstat"), "-j", "-n", varnish.name])),
  );
  yield {
    name: "stats(), times faster than varnishstat -j",
    ratio: stats[1] / stats[0],
    least: 20,
    detail: against(...stats),
  };

  const file = path.join(directory, "log");
  const stock = spawn(path.join(bindir, "varnishlog"), [
    "-n",
    varnish.name,
    "-g",
    "request",
    "-i",
    TAGS.join(),
    "-A",
    "-w",
    file,
  ]);
  const stopper = new AbortController();
  let ours = 0;
  const memory: number[] = [];
  const reading = (async () => {
    for await (const { records } of varnish.log({ tags: TAGS, signal: stopper.signal })) {
      if (records.some(({ tag }) => tag === "ReqURL") && ++ours % 1000 === 0)
        memory.push(process.memoryUsage.rss());
    }
  })().catch((error: unknown) => {
    if (!stopper.signal.aborted) throw error;
  });
  try {
    await sleep(1000);
    await wrk(varnish.url, LOAD_SECONDS);
    await sleep(2000);
  } finally {
    stopper.abort();
    stock.kill();
    await Promise.all([reading, once(stock, "close")]);
  }
  const theirs = readFileSync(file, "latin1").match(/ ReqURL /g)?.length ?? 0;
  const megabytes = (part: number): string =>
    (Math.max(...memory.slice(0, memory.length * part)) / 2 ** 20).toFixed(0);
  const total = varnish.stats()["MAIN.client_req"] ?? 0;
  yield {
    name: "requests seen under load, times those that varnishlog saw",
    ratio: ours / theirs,
    least: 1,
    detail: `${ours} against ${theirs} of ${total}; peak memory ${megabytes(0.5)} MB halfway, ${megabytes(1)} MB at the end`,
  };
};
