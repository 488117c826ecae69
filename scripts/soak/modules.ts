/** The soak of all four modules in one varnishd, under load and under faults. */
import { setTimeout as sleep } from "node:timers/promises";
import { startVarnish } from "../../src/index.ts";
import { wrk } from "../bench/measure.ts";
import { usageOf, type Usage } from "../bench/worker.ts";
import { DatabaseServer } from "../databases.ts";
import { openDisk } from "./disk.ts";
import { faultsOf, rotateKeys, type Scene, type Series } from "./faults.ts";
import { Origin } from "./origin.ts";
import { probesOf, sendCounted, type Probe } from "./probes.ts";
import { repeat } from "./repeat.ts";
import { siteVcl, tablesVcl } from "./site.ts";
import { truncateLogs } from "./truncation.ts";
import * as verdicts from "./verdicts.ts";

const CLIENTS_PER_PROBE = 3;
const HOT_REDIRECT = ["-c8", "-H", "database: sqlite", "-H", "do: rewrite"];

async function load(
  scene: Scene,
  probes: Probe[],
  faults: Series[],
  seconds: number,
): Promise<verdicts.Verdict[]> {
  const samples: Usage[] = [];
  const counts = new Map<string, number>();
  const client = (probe: Probe) => async () => (await sendCounted(probe)) || sleep(10);
  const healthyStart = verdicts.expectHealthyStart(scene.varnish, probes);
  const inTurn = (series: Series) => async () => {
    await healthyStart;
    for (const [name, fault] of Object.entries(series)) {
      await sleep(Math.random() * Math.min(8000, seconds * 200));
      await fault();
      counts.set(name, (counts.get(name) ?? 0) + 1);
    }
  };
  const errors = await repeat(seconds, faults.map(inTurn), [
    ...probes.flatMap((probe) => Array.from({ length: CLIENTS_PER_PROBE }, () => client(probe))),
    () => wrk(`${scene.varnish.url}/old/1/hot`, Math.min(seconds, 5), HOT_REDIRECT),
    async () => samples.push(await sleep(1000).then(() => usageOf(scene.varnish))),
  ]);
  console.log([...counts].map(([name, count]) => `${name} ${count}`).join(", "));
  return [...errors, ...(seconds >= verdicts.LEAST_FOR_TREND ? verdicts.trends(samples) : [])];
}

export async function soakModules(folder: string, seconds: number): Promise<verdicts.Verdict[]> {
  await using disk = await openDisk(`${folder}/disk`, 32 + seconds);
  await using pgsql = await DatabaseServer.create("pgsql");
  await using mysql = await DatabaseServer.create("mysql");
  using origin = new Origin();
  const parameters = {
    sqlite: `database=${folder}/site.db`,
    pgsql: pgsql.params,
    mysql: mysql.params,
  };
  const logs = `${folder}/disk/logs`;
  const vcl = siteVcl(parameters, await origin.listen(), logs);
  await using varnish = await startVarnish({
    vcl: tablesVcl(parameters),
    params: { vcl_cooldown: 1, thread_pool_min: 50, thread_stats_rate: 1 },
    args: ["-s", "malloc,64M"],
  });
  const scene = { varnish, vcl, origin, disk, servers: [pgsql, mysql] };
  const faults = faultsOf(scene, await varnish.use(vcl));
  await varnish.cli("vcl.discard boot");
  await rotateKeys(scene);

  console.log(`Soaking for ${seconds} s, with ${disk.kind}`);
  const probes = probesOf(varnish.url, origin);
  const all = await load(scene, probes, faults, seconds);
  if (verdicts.survival(varnish).holds) {
    all.push(...(await Promise.all(probes.map(verdicts.recovery))));
    all.push(...(await Promise.all(verdicts.totals(varnish, probes))));
    all.push(await verdicts.logBalance(varnish, logs));
    all.push(
      await truncateLogs(varnish, `${folder}/truncated`, Math.min(seconds / 3, 30)).catch(
        (error: unknown) => ({ holds: false, text: `truncated logs: ${String(error)}` }),
      ),
    );
  }
  return [...all, ...(await verdicts.lastVerdicts(varnish))];
}
