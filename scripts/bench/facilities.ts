/** Backends, filters and timers, against Node, njs and nginx. */
import { strictEqual } from "node:assert";
import { cpSync, symlinkSync, writeFileSync } from "node:fs";
import { build } from "esbuild";
import { startVarnish, type RunningVarnish } from "../../src/index.ts";
import { packagePath } from "../../src/system/package.ts";
import { freePort } from "../databases.ts";
import { addedCost, costOfRequest, inTurns } from "./batches.ts";
import { medians, must, rates, wrk, wrkCommand, type Benchmark, type Ratio } from "./measure.ts";
import { startNginx } from "./nginx.ts";
import { startNjsFilters } from "./njs.ts";
import { startServer, type Server } from "./server.ts";
import { workerPid } from "./worker.ts";

const PARAGRAPH = `<p>${"Some words of a page, as people write them. ".repeat(11)}<a href="http://old/a">a</a></p>\n`;
const PAGE = PARAGRAPH.repeat(Math.ceil(100_000 / PARAGRAPH.length));

async function textOf(url: string, headers = {}): Promise<string> {
  return (await fetch(url, { headers })).text();
}

/** Nothing is cached. A request with the header Own goes to the module's backend. */
function passingVcl(other: Server, module: string, object: string): string {
  return `import ${module}; ${other.vcl}
    sub vcl_init { new own = ${module}.${object}(); }
    sub vcl_recv {
      if (req.http.Own) { set req.backend_hint = own.backend(); }
      return (pass);
    }`;
}
const OWN = ["-H", "Own: yes"];

async function startHonoInNode(directory: string): Promise<Server> {
  const port = await freePort();
  const contents = `import { serve } from "@hono/node-server";
    import { routes } from "./src/vmods/shop/routes.ts";
    serve({ fetch: routes.fetch, hostname: "127.0.0.1", port: ${port} });`;
  const outfile = `${directory}/server.mjs`;
  const stdin = { contents, resolveDir: directory };
  await build({ stdin, outfile, bundle: true, platform: "node", format: "esm" });
  return startServer([process.execPath, outfile], port);
}

async function hono(directory: string): Promise<Ratio> {
  await using node = await startHonoInNode(directory);
  await using varnish = await startVarnish({ directory, vcl: passingVcl(node, "shop", "app") });
  const url = `${varnish.url}/products/teapot`;
  strictEqual(await textOf(url, { Own: "yes" }), await textOf(url));
  const pids = [await workerPid(varnish), node.pid];
  return {
    name: "processor time for an uncached request to a Hono route, of that with Node as the backend",
    most: 1,
    ...(await inTurns(costOfRequest(pids, url, OWN), costOfRequest(pids, url))),
  };
}

async function fixedAnswer(directory: string): Promise<Ratio> {
  await using nginx = await startNginx(directory, 'return 200 "Hello, world";');
  await using varnish = await startVarnish({
    directory,
    vcl: passingVcl(nginx, "fixed", "origin"),
  });
  strictEqual(await textOf(varnish.url, { Own: "yes" }), await textOf(varnish.url));
  const rate = (flags: string[]) => async () => (await wrk(varnish.url, 1, flags)).perSecond;
  const both = await medians(9, rate(OWN), rate([]));
  return {
    name: "uncached requests to a backend in C++, times the rate with nginx",
    ratio: both[0] / both[1],
    least: 1.5,
    detail: rates(...both),
  };
}

async function* filters(directory: string): AsyncGenerator<Ratio> {
  writeFileSync(`${directory}/page`, PAGE);
  const source = `${directory}/src/vmods/busy/replace.ts`;
  await using nginx = await startNjsFilters(directory, source, ["pattern", "pieces"]);
  const vcl = `import busy; ${nginx.vcl}
    sub vcl_init { busy.add_filters(); }
    sub vcl_backend_fetch { set bereq.url = "/plain"; }
    sub vcl_deliver { if (req.url != "/plain") { set resp.filters += regsub(req.url, "/", " "); } }`;
  await using varnish = await startVarnish({ directory, vcl });
  const pid = await workerPid(varnish);
  const cases = [
    ["replace() and a pattern", "/pattern", "/pattern", 1],
    ["split() and join()", "/pieces", "/pieces", 1],
    ["replaceAll(), and in njs the pattern", "/all", "/pattern", undefined],
  ] as const;
  for (const [how, ours, theirs, most] of cases) {
    for (const url of [varnish.url + ours, nginx.url + theirs])
      strictEqual(await textOf(url), PAGE.replaceAll("http://old", "https://new"));
    yield {
      name: `processor time of a filter on 100 KB with ${how}, of that in njs`,
      most,
      ...(await inTurns(
        addedCost(pid, varnish.url + ours, `${varnish.url}/plain`),
        addedCost(nginx.pid, nginx.url + theirs, `${nginx.url}/plain`),
        15,
      )),
    };
  }
}

/** The time that 99% of the requests stay under, with two clients that never pause. */
async function slowestShare({ url }: RunningVarnish): Promise<number> {
  const report = await must(wrkCommand(url, 3, ["-c2", "--latency"]));
  const [, amount, unit] = /^ +99% +([\d.]+)(us|ms|s)/m.exec(report) ?? [];
  return Number(amount) * (unit === "us" ? 1e-6 : unit === "ms" ? 1e-3 : 1);
}

async function besideTimer(directory: string): Promise<Ratio> {
  const vclWith = (period: string): string => `import busy;
    sub vcl_init { busy.renew_every(${period}); }
    sub vcl_recv { return (synth(200, busy.look_up())); }`;
  await using varnish = await startVarnish({ directory, vcl: vclWith("1y") });
  const renewing = await varnish.use(vclWith("1s"));
  const inVcl = (used: string, other: string) => async () => {
    for (const command of [`vcl.state ${used} warm`, `vcl.use ${used}`, `vcl.state ${other} cold`])
      await varnish.cli(command);
    return slowestShare(varnish);
  };
  return {
    name: "the slowest 1% of requests while a timer renews 10 MB each second, times those without",
    most: 2,
    ...(await inTurns(inVcl(renewing, "boot"), inVcl("boot", renewing), 5)),
  };
}

export const facilities: Benchmark = async function* (directory) {
  cpSync(packagePath("scripts/bench/edge"), directory, { recursive: true });
  for (const file of ["vcc/shop.vmod.ts", "src/vmods/shop"])
    cpSync(packagePath("examples", file), `${directory}/${file}`, { recursive: true });
  symlinkSync(packagePath("node_modules"), `${directory}/node_modules`);
  yield await hono(directory);
  yield* filters(directory);
  yield await fixedAnswer(directory);
  yield await besideTimer(directory);
};
