/**
 * The end of the modules' soak: several logs are truncated at once, as by logrotate's copytruncate. All
 * logs share the module's counters, so this begins only when the site's log has been checked.
 */
import { readdirSync, rmSync, truncateSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { openBinlog, type RunningVarnish } from "../../src/index.ts";
import { ask } from "./probes.ts";
import { PATIENCE_MS, type Verdict } from "./verdicts.ts";

const LOGS = ["a", "b", "c", "d"];
const CLIENTS_PER_LOG = 2;
/**
 * The records of one request. With so many, each log is being written when it is truncated. Under a
 * sanitizer, a record takes far longer.
 */
const BURST = process.env.VMODKIT_SANITIZE ? 2000 : 100_000;

/** VCL has no loop, so C supplies one. A request writes to the log that its URL names. */
function vclFor(folder: string): string {
  const open = (log: string): string => `new ${log} = binlog.log("${folder}/${log}", "Z[12]");`;
  const write = (log: string): string => `if (req.url == "/${log}") {
    C{ left = ${BURST}; ${log}:; }C
    ${log}.start(); ${log}.pack(req.http.text); ${log}.commit();
    C{ if (--left) goto ${log}; }C
  }`;
  return `import binlog; C{ static __thread int left; }C
    sub vcl_init { ${LOGS.map(open).join("\n")} }
    sub vcl_recv { ${LOGS.map(write).join("\n")} return (synth(200)); }`;
}

async function truncateAll(folder: string): Promise<void> {
  const files = readdirSync(folder, { recursive: true, encoding: "utf8" })
    .filter((name) => name.endsWith(".log"))
    .map((name) => `${folder}/${name}`);
  for (const file of files) truncateSync(file);
  await sleep(2);
  for (const file of files) rmSync(file);
}

async function lastText(folder: string): Promise<unknown> {
  let last: unknown;
  for await (const { fields } of openBinlog(folder)) last = fields[0];
  return last;
}

/** It goes on past `seconds` until a store has met a truncated file, which drops its record. */
export async function truncateLogs(
  varnish: RunningVarnish,
  folder: string,
  seconds: number,
): Promise<Verdict> {
  await varnish.cli("param.set vcc_allow_inline_c on");
  await varnish.use(vclFor(folder));
  const before = varnish.stats();
  const added = (name: string): number => (varnish.stats()[name] ?? NaN) - (before[name] ?? NaN);

  let [commits, truncations, isOver] = [0, 0, false];
  const send = async (log: string, text: string): Promise<void> => {
    if (!(await ask(`${varnish.url}/${log}`, { text }))) throw new Error(`/${log} was refused`);
    commits += BURST;
  };
  const client = async (log: string): Promise<void> => {
    while (!isOver) await send(log, "load");
  };
  const truncate = async (): Promise<void> => {
    const end = Date.now() + seconds * 1000;
    const goesOn = (): boolean =>
      Date.now() < end + (added("BINLOG.dropped") > 0 ? 0 : PATIENCE_MS);
    for (; !isOver && goesOn(); truncations++) await truncateAll(folder);
  };
  const clients = LOGS.flatMap((log) => Array.from({ length: CLIENTS_PER_LOG }, () => client(log)));
  await Promise.all([truncate(), ...clients].map((job) => job.finally(() => (isOver = true))));

  for (const log of LOGS) await send(log, "last");
  const lasts = await Promise.all(LOGS.map((log) => lastText(`${folder}/${log}`)));
  const working = lasts.filter((text) => text === "last").length;
  const [records, dropped] = [added("BINLOG.records"), added("BINLOG.dropped")];
  return {
    holds: working === LOGS.length && dropped > 0 && records + dropped === commits,
    text:
      `binlog: ${working} of ${LOGS.length} logs work after ${truncations} truncations; ` +
      `${records} records + ${dropped} drops, of ${commits} commits`,
  };
}
