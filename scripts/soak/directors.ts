/**
 * The soak of the SDK's directors and timers: the example `roster` follows a file that never rests,
 * while VCLs are loaded, cooled, warmed and discarded. It needs none of the bundled modules.
 */
import { once } from "node:events";
import { cpSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { createServer, type Server } from "node:http";
import type { AddressInfo } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { startVarnish, type RunningVarnish } from "../../src/index.ts";
import { packagePath } from "../../src/system/package.ts";
import { usageOf, type Usage } from "../bench/worker.ts";
import { repeat } from "./repeat.ts";
import {
  eventually,
  lastVerdicts,
  LEAST_FOR_TREND,
  PATIENCE_MS,
  trends,
  type Verdict,
} from "./verdicts.ts";

const ORIGINS = 6;
const CLIENTS = 6;
/** The changes of the file that each VCL must follow before the next VCL is loaded. */
const CHANGES_PER_VCL = 5;

/** With `initial`, a new backend is healthy at once. No probe of a busy machine makes it sick. */
function vclFor(file: string): string {
  return `import roster;
    probe often { .interval = 50ms; .timeout = 60s; .window = 8; .threshold = 1; .initial = 8; }
    sub vcl_init {
      new plain = roster.pool("${file}", 1ms);
      new probed = roster.pool("${file}", 2ms, often);
    }
    sub vcl_recv {
      if (req.url == "/members") { return (synth(200, plain.addresses())); }
      set req.backend_hint = plain.backend();
      if (req.http.probed) { set req.backend_hint = probed.backend(); }
      return (pass);
    }`;
}

/** A project of that one example. */
function copyExample(folder: string): string {
  for (const name of ["vcc/roster.vmod.ts", "native/vmods/roster"]) {
    cpSync(packagePath(`examples/${name}`), `${folder}/project/${name}`, { recursive: true });
  }
  return `${folder}/project`;
}

/** Servers that answer with the URL. Some answers are slow, so backends are dropped in mid-fetch. */
class Origins implements Disposable {
  readonly addresses: string[] = [];
  readonly #servers: Server[] = [];

  async add(): Promise<void> {
    const server = createServer({ keepAliveTimeout: 0 }, (request, response) => {
      setTimeout(() => response.end(request.url), Math.random() < 0.2 ? 20 : 0);
    });
    this.#servers.push(server);
    await once(server.listen(0, "127.0.0.1"), "listening");
    this.addresses.push(`127.0.0.1:${(server.address() as AddressInfo).port}`);
  }

  /** At least one. */
  some(): string[] {
    const certain = Math.floor(Math.random() * this.addresses.length);
    return this.addresses.filter((_, index) => index === certain || Math.random() < 0.4);
  }

  [Symbol.dispose](): void {
    for (const server of this.#servers) {
      server.closeAllConnections();
      server.close();
    }
  }
}

function save(file: string, lines: string[]): void {
  writeFileSync(`${file}.new`, lines.join("\n"));
  renameSync(`${file}.new`, file);
}

/** All that goes on at once, and its counts. */
class Churn {
  fetches = 0;
  reloads = 0;
  readonly #varnish: RunningVarnish;
  readonly #file: string;
  readonly #origins: Origins;
  #active = "boot";
  #isLoading = false;

  constructor(varnish: RunningVarnish, file: string, origins: Origins) {
    this.#varnish = varnish;
    this.#file = file;
    this.#origins = origins;
  }

  get changes(): number {
    return this.#varnish.stats()["ROSTER.changes"] ?? NaN;
  }

  async fetch(): Promise<void> {
    const url = `/${this.fetches++}`;
    const headers = Math.random() < 0.5 ? { probed: "yes" } : undefined;
    const signal = AbortSignal.timeout(PATIENCE_MS);
    const response = await fetch(this.#varnish.url + url, { headers, signal });
    const body = await response.text();
    if (body !== url) throw new Error(`a fetch through the director got a ${response.status}`);
  }

  /** The file is never bad during a load, which that would fail. */
  async editFile(): Promise<void> {
    const chance = this.#isLoading ? 1 : Math.random();
    if (chance < 0.05) rmSync(this.#file, { force: true });
    else save(this.#file, chance < 0.1 ? ["nonsense"] : this.#origins.some());
    await sleep(10);
  }

  async list(): Promise<void> {
    await this.#varnish.cli(Math.random() < 0.5 ? "backend.list -p *.*" : "backend.list -j");
    await sleep(20);
  }

  async reload(): Promise<void> {
    const { cli, use } = this.#varnish;
    const enough = this.changes + CHANGES_PER_VCL;
    if (!(await eventually(() => this.changes >= enough))) throw new Error("no timer runs");
    const old = this.#active;
    this.#isLoading = true;
    save(this.#file, this.#origins.some());
    this.#active = await use(vclFor(this.#file));
    this.#isLoading = false;
    this.reloads++;
    for (let round = 0; round < 5; round++) {
      await cli(`vcl.state ${old} cold`);
      await sleep(Math.random() * 20);
      await cli(`vcl.state ${old} warm`).catch((error: unknown) => {
        // A run was still under way.
        if (!String(error).includes("is waiting for:")) throw error;
      });
      await sleep(Math.random() * 20);
    }
    await cli(`vcl.discard ${old}`);
  }
}

/** When the file rests, one VCL is left, and each of its two pools has only the file's backend. */
async function settling(varnish: RunningVarnish, file: string, address: string): Promise<Verdict> {
  save(file, [address]);
  let text = "";
  const holds = await eventually(async () => {
    // The end of a request that used the director frees what the timers have dropped.
    await (await varnish.fetch("/")).text();
    const { statusText } = await varnish.fetch("/members");
    await varnish.cli("vcl.list");
    const { "MAIN.n_vcl": vcls = NaN, "MAIN.n_backend": backends = NaN } = varnish.stats();
    text = `directors: ${vcls} VCL and ${backends} backends are left`;
    return statusText === address && vcls === 1 && backends === 2;
  });
  return { holds, text };
}

export async function soakDirectors(folder: string, seconds: number): Promise<Verdict[]> {
  using origins = new Origins();
  for (let count = 0; count < ORIGINS; count++) await origins.add();
  const file = `${folder}/addresses.txt`;
  save(file, origins.some());
  await using varnish = await startVarnish({
    directory: copyExample(folder),
    vcl: vclFor(file),
    params: { thread_pool_min: 50 },
  });

  console.log(`Soaking directors for ${seconds} s`);
  const churn = new Churn(varnish, file, origins);
  const samples: Usage[] = [];
  const errors = await repeat(
    seconds,
    [() => churn.reload()],
    [
      ...Array.from({ length: CLIENTS }, () => () => churn.fetch()),
      () => churn.editFile(),
      () => churn.list(),
      async () => samples.push(await sleep(1000).then(() => usageOf(varnish))),
    ],
  );
  if (errors.length > 0) return [...errors, ...(await lastVerdicts(varnish))];
  const { fetches, changes, reloads } = churn;
  return [
    {
      holds: fetches > CLIENTS && changes >= CHANGES_PER_VCL,
      text: `directors: ${fetches} fetches, ${changes} changes of members, ${reloads} reloads`,
    },
    await settling(varnish, file, origins.addresses[0] ?? ""),
    ...(seconds >= LEAST_FOR_TREND ? trends(samples) : []),
    ...(await lastVerdicts(varnish)),
  ];
}
