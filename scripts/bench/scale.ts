/** Ten times the work may take about ten times the time and the memory, and no more. */
import { ok } from "node:assert";
import { copyFileSync, writeFileSync } from "node:fs";
import { build, createProject, startVarnish } from "../../src/index.ts";
import { against, costOf, medians, VMODKIT, wrk, type Benchmark, type Ratio } from "./measure.ts";

const MOST = 12;
type Cost = Awaited<ReturnType<typeof costOf>>;

function* growth(name: string, large: Cost, small: Cost): Generator<Ratio> {
  yield {
    name,
    ratio: large.wall / small.wall,
    most: MOST,
    detail: against(large.wall, small.wall),
  };
  const detail = `${large.memory >> 20} MB against ${small.memory >> 20} MB`;
  yield { name: "its memory", ratio: large.memory / small.memory, most: MOST, detail };
}

async function withFunctions(directory: string, count: number): Promise<[Cost, Cost]> {
  await createProject("hello", { directory });
  const each = (write: (n: number) => string): string =>
    Array.from({ length: count }, (_, n) => write(n)).join("\n");
  const signature = "args: { text: t.STRING, count: t.INT.default(1) }, returns: t.STRING";
  writeFileSync(
    `${directory}/vcc/hello.vmod.ts`,
    `import { defineVmod, t } from "vmodkit";
    export default defineVmod({ name: "hello", summary: "Many", functions: {
      ${each((n) => `f${n}: { doc: "Number ${n}.", ${signature} },`)}
    } });`,
  );
  writeFileSync(
    `${directory}/native/vmods/hello/hello.cpp`,
    `#include "hello.vmod.hpp"
    using namespace vmodkit;
    ${each((n) => `String vmod::hello::f${n}(Context& c, String s, Int i) { return c.concat(s, i + ${n}); }`)}`,
  );
  const cost = (command: string): Promise<Cost> => costOf([...VMODKIT, command], directory);
  return [await cost("generate"), await cost("build")];
}

async function withTests(directory: string, count: number): Promise<Cost> {
  await createProject("hello", { directory });
  const tests = `${directory}/test/vtc/hello`;
  for (let n = 1; n < count; n++) copyFileSync(`${tests}/greet.vtc`, `${tests}/${n}.vtc`);
  await build({ directory });
  return costOf([...VMODKIT, "test"], directory);
}

/** The URL is bound in a query, split into prefixes, matched, substituted and logged. */
async function longUrls(folder: string): Promise<Ratio> {
  const rules =
    "SELECT '/new/\\$1', '^/old/(.*)', '\\$url', 'NC' WHERE '/old' IN ($(urlprefixes $url))";
  await using varnish = await startVarnish({
    params: { http_req_size: "128k", http_req_hdr_len: "128k", workspace_client: "1m" },
    vcl: `import binlog; import dbrw; import sql;
      sub vcl_init {
        sql.connect_init("sqlite", "database=:memory:");
        dbrw.config("sqlite", "database=:memory:", "${rules}");
        binlog.init("${folder}/logs", "Z[256]");
      }
      sub vcl_recv {
        binlog.start(); binlog.pack(req.url); binlog.commit();
        if (sql.query(0, "SELECT '$url'", "url=" + req.url) && sql.result(0, 0, 0) == req.url &&
            dbrw.rewrite("url=" + req.url) ~ "^/new/a/b/c") { return (synth(200)); }
        return (synth(503));
      }`,
  });
  const cost = (size: number) => async () =>
    1 / (await wrk(varnish.url + "/old/a/b/".padEnd(size, "c"), 1, ["-c2"])).perSecond;
  const times = await medians(5, cost(64_000), cost(6400));
  ok(times.every(Number.isFinite));
  const name = "a request with a URL of 64 KB, times one of 6.4 KB";
  return { name, ratio: times[0] / times[1], most: MOST, detail: against(...times) };
}

export const scale: Benchmark = async function* (folder) {
  const many = await withFunctions(`${folder}/many`, 1000);
  const few = await withFunctions(`${folder}/few`, 100);
  yield* growth("generate with 1,000 functions, times with 100", many[0], few[0]);
  yield* growth("build with 1,000 functions, times with 100", many[1], few[1]);
  const suites = [
    await withTests(`${folder}/500`, 500),
    await withTests(`${folder}/50`, 50),
  ] as const;
  yield* growth("500 VTC files, times 50", ...suites);
  yield await longUrls(folder);
};
