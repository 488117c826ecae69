import { spawn } from "node:child_process";
import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { startVarnish, type RunningVarnish } from "../../src/index.ts";
import { costInVarnish, inTurns, type Measure } from "./batches.ts";
import { capture, command, linesFrom, timeOf } from "./log-readers.ts";
import { medians, rates, type Benchmark } from "./measure.ts";
import { cpuTimeOf } from "./worker.ts";

const SAME_FIELDS =
  "%t %h %m %{Host}i %U%q %H %s %b %D %{Varnish:handling}x %{Referer}i %{User-Agent}i";
const BROWSER = [
  "User-Agent: Mozilla/5.0 (X11; Linux x86_64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/140.0.0.0 Safari/537.36",
  "Referer: https://shop.example/catalogue/hats?page=2",
  "Accept: text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8",
  "Accept-Language: en-GB,en;q=0.9",
].flatMap((header) => ["-H", header]);
const [LOGGED, SILENT] = ["/logged/hats/12345?colour=green", "/silent/hats/12345?colour=green"];

/** Each request but the first is a hit. */
function vclFor(folder: string): string {
  const record = 'if (req.url ~ "^/logged") { requests.record(); }';
  return `import binlog;
    sub vcl_init { new requests = binlog.access("${folder}"); }
    sub vcl_recv { ${record} }
    sub vcl_deliver { ${record} }
    sub vcl_backend_error { set beresp.status = 200; set beresp.ttl = 1h; return (deliver); }`;
}

/** Its processor time for each line that it writes. It runs only beside its own batch. */
function costOfNcsa(varnish: RunningVarnish, file: string): Measure {
  return async () => {
    const ncsa = spawn("varnishncsa", ["-n", varnish.name, "-F", SAME_FIELDS, "-w", file]);
    await sleep(100);
    const before = cpuTimeOf(ncsa.pid ?? NaN);
    await costInVarnish(varnish, SILENT, BROWSER)();
    await sleep(50);
    const used = cpuTimeOf(ncsa.pid ?? NaN) - before;
    ncsa.kill();
    await once(ncsa, "exit");
    return used / (await linesFrom(["cat", file]));
  };
}

export const access: Benchmark = async function* (folder) {
  const log = `${folder}/access`;
  await using varnish = await startVarnish({ params: { thread_pool_min: 100 }, vcl: vclFor(log) });
  const requests = await capture(varnish, `${folder}/raw`, LOGGED, BROWSER);
  const ours = [...command("binlogsel"), "-D", log, "--format", "combined"];
  const written = await linesFrom(ours);
  const theirs = ["varnishncsa", "-r", `${folder}/raw`];
  const [printing, reading] = await medians(5, timeOf(ours), timeOf(theirs));
  yield {
    name: "--format combined, times as fast as varnishncsa -r",
    ratio: written / printing / (requests / reading),
    least: 3,
    detail: rates(written / printing, requests / reading),
  };

  const costOf = (path: string): Promise<number> => costInVarnish(varnish, path, BROWSER)();
  // The first batch after a pause costs more, and this order cancels a drift.
  const added = async (): Promise<number> => {
    await costOf(SILENT);
    const first = (await costOf(LOGGED)) - (await costOf(SILENT));
    return (first - (await costOf(SILENT)) + (await costOf(LOGGED))) / 2;
  };
  yield {
    name: "the cost that logging adds to a request, of a running varnishncsa's",
    most: 0.2,
    ...(await inTurns(added, costOfNcsa(varnish, `${folder}/lines`))),
  };
};
