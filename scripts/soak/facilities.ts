/** The soak of backends, filters, timers and fetch, with slow clients and a server that hangs. */
import { randomInt } from "node:crypto";
import { once } from "node:events";
import { cpSync } from "node:fs";
import { createServer, type Server } from "node:http";
import { connect, type AddressInfo } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { startVarnish, type RunningVarnish } from "../../src/index.ts";
import { packagePath } from "../../src/system/package.ts";
import { usageOf, type Usage } from "../bench/worker.ts";
import { ask } from "./probes.ts";
import { reloading, repeat } from "./repeat.ts";
import { eventually, lastVerdicts, LEAST_FOR_TREND, trends, type Verdict } from "./verdicts.ts";

const CLIENTS = 6;

function vclFor(origin: Server): string {
  const { port } = origin.address() as AddressInfo;
  return `import lively;
    sub vcl_init { lively.set_up("http://127.0.0.1:${port}"); }
    sub vcl_recv { set req.backend_hint = lively.backend(); return (pass); }
    sub vcl_backend_response { set beresp.filters = "gzip twice"; }
    sub vcl_deliver { set resp.filters += " twice"; }`;
}

/** It sends the request's body back, unless the path says otherwise. */
async function startOrigin(): Promise<Server & Disposable> {
  const server = createServer((request, response) => {
    if (request.url === "/close") response.destroy();
    else if (request.url !== "/hang") request.pipe(response);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return Object.assign(server, { [Symbol.dispose]: () => server.close().closeAllConnections() });
}

class Tally {
  right = 0;
  faults = 0;
  mostRuns = 0;

  constructor(private readonly varnish: RunningVarnish) {}

  async sendGood(): Promise<void> {
    const body = `${randomInt(2 ** 40)} é`.repeat(1 + randomInt(200));
    const response = await fetch(this.varnish.url, { method: "POST", body });
    if ((await response.text()) !== body.repeat(4))
      throw new Error(`a wrong body, with the status ${response.status}`);
    const [begun, ended] = (response.headers.get("Runs") ?? "").split(" ");
    if (begun !== ended) throw new Error(`a request saw a part of a run: ${begun} and ${ended}`);
    this.mostRuns = Math.max(this.mostRuns, Number(ended));
    this.right++;
  }

  async sendFault(path: string): Promise<void> {
    if ((await ask(this.varnish.url + path, {})) !== undefined)
      throw new Error(`${path} got an answer`);
    this.faults++;
  }

  /** It sends so much of a large body, reads nothing, and goes away. */
  async beSlow(share: number): Promise<void> {
    const size = 1 << 20;
    const socket = connect(this.varnish.port, "127.0.0.1").on("error", () => undefined);
    socket.write(
      `POST / HTTP/1.1\r\nHost: a\r\nContent-Length: ${size}\r\n\r\n${"a".repeat(size * share)}`,
    );
    await sleep(randomInt(1000));
    socket.destroy();
  }

  async verdicts(): Promise<Verdict[]> {
    const { varnish } = this;
    const held = (): (number | undefined)[] =>
      ["waiting_calls", "buffer_bytes"].map((name) => varnish.stats()[`LIVELY.ts_${name}`]);
    const isSettled = await eventually(async () => {
      await varnish.cli("vcl.list");
      return varnish.stats()["MAIN.n_vcl"] === 1 && held().every((amount) => amount === 0);
    });
    const renews = await eventually(() => this.sendGood().then(() => this.mostRuns > 1));
    return [
      {
        holds: this.right > CLIENTS && renews,
        text: `facilities: ${this.right} right answers beside ${this.faults} faults, and up to ${this.mostRuns} runs in a VCL`,
      },
      {
        holds: isSettled,
        text: `facilities: ${held().join(" waiting calls and ")} bytes of bodies are left`,
      },
    ];
  }
}

export async function soakFacilities(folder: string, seconds: number): Promise<Verdict[]> {
  cpSync(packagePath("scripts/soak/lively"), folder, { recursive: true });
  using origin = await startOrigin();
  const vcl = vclFor(origin);
  const params = { vcl_cooldown: 1, thread_pool_min: 50 };
  await using varnish = await startVarnish({ directory: folder, vcl, params });
  console.log(`Soaking backends, filters, timers and fetch for ${seconds} s`);
  const tally = new Tally(varnish);
  const samples: Usage[] = [];
  const errors = await repeat(
    seconds,
    [
      reloading(varnish, vcl, seconds),
      ...["/hang", "/hang", "/close"].map((path) => () => tally.sendFault(path)),
      ...[0.5, 1].map((share) => () => tally.beSlow(share)),
    ],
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
