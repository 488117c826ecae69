import { writeFileSync } from "node:fs";
import { startVarnish } from "../../src/index.ts";
import { costInVarnish, inTurns } from "./batches.ts";
import { against, costOf, medians, must, seconds, type Benchmark } from "./measure.ts";
import { memoryOf } from "./worker.ts";

const ROWS = 1_000_000;
const PATTERNS = 1000;

const source = (number: number | string): string => `/products/old/item-${number}.html`;
const target = (number: number | string): string => `https://www.example.com/shop/item-${number}`;

/** Three kinds: with a fixed start, with a fixed middle, and with alternatives. */
function patternRow(number: number): string {
  const patterns = [
    `^/section-${number}/(.*)`,
    `^/([a-z]+)/section-${number}/`,
    `^/(section-${number}|area-${number})/[^/]+$`,
  ];
  return `${patterns[number % patterns.length] ?? ""},/moved/${number}/$1,regex\n`;
}

/** Half of the URLs match nothing. Of the others, a tenth are for the patterns. */
const RANDOM_URLS = `math.randomseed(os.time() + os.clock() * 1e6)
request = function()
  local path = string.format("${source("%d")}", math.random(0, ${2 * ROWS - 1}))
  if math.random(10) == 1 then
    local number = math.random(0, ${2 * PATTERNS - 1})
    path = (number % 3 == 1 and "/en" or "") .. "/section-" .. number .. "/page"
  end
  return "GET " .. path .. " HTTP/1.1\\r\\nHost: www.example.com\\r\\n\\r\\n"
end`;

/** A miss is a 200, since wrk reports an error as a failure of the run. */
function vclWith(init: string, result: string): string {
  return `import dbrw; import std;
    sub vcl_init { ${init} }
    sub vcl_recv {
      set req.http.Location = ${result};
      if (req.http.X-VMOD-DBRW-Error) { return (synth(503)); }
      if (req.http.Location == "") { return (synth(200)); }
      return (synth(std.integer(req.http.X-VMOD-DBRW-Status, 301)));
    }
    sub vcl_synth { set resp.http.Location = req.http.Location; return (deliver); }`;
}

function nginxWith(folder: string, entries: string): string[] {
  const file = `${folder}/nginx-${entries.length}.conf`;
  writeFileSync(
    file,
    `pid nginx.pid; error_log stderr; events {}
    http {
      access_log off; map_hash_max_size ${ROWS}; map_hash_bucket_size 256;
      map $uri $moved { ${entries} }
    }`,
  );
  // It reads the whole configuration, as a start or a reload does, and then listens on nothing.
  return ["nginx", "-t", "-q", "-p", folder, "-e", "stderr", "-c", file];
}

const megabytes = (bytes: number): string => `${(bytes / 1e6).toFixed(0)} MB`;

export const table: Benchmark = async function* (folder) {
  const numbers = Array.from({ length: ROWS }, (_, number) => number);
  // The patterns come first, so each lookup must also rule out all of them.
  const patterns = numbers.slice(0, PATTERNS).map(patternRow).join("");
  const exact = numbers.map((number) => `${source(number)},${target(number)}\n`).join("");
  writeFileSync(`${folder}/redirects.csv`, `source,target,flags\n${patterns}${exact}`);
  writeFileSync(`${folder}/urls.lua`, RANDOM_URLS);
  const entries = numbers.map((number) => `${source(number)} ${target(number)};\n`).join("");
  const [nginx, emptyNginx] = [nginxWith(folder, entries), nginxWith(folder, "")];

  const params = { cc_command: "%D", thread_pool_min: 100 };
  const fixedVcl = vclWith("", `"${target(1)}"`);
  const tableVcl = vclWith(
    `new r = dbrw.table("csv", "file='${folder}/redirects.csv'; required=1");`,
    "r.rewrite()",
  );

  // Each load gets a new varnishd, since a second VCL would share the table.
  let [memory, peak] = [0, 0];
  const timeToUse = (vcl: string) => async (): Promise<number> => {
    await using varnish = await startVarnish({ params, vcl: fixedVcl });
    const before = await memoryOf(varnish, "VmRSS");
    const elapsed = await seconds(() => varnish.use(vcl));
    if (vcl === tableVcl) {
      memory = (await memoryOf(varnish, "VmRSS")) - before;
      peak = (await memoryOf(varnish, "VmHWM")) - before;
    }
    return elapsed;
  };
  const [withTable, withoutTable, withMap, withoutMap] = await medians(
    3,
    timeToUse(tableVcl),
    timeToUse(fixedVcl),
    () => seconds(() => must(nginx)),
    () => seconds(() => must(emptyNginx)),
  );
  const [ours, theirs] = [withTable - withoutTable, withMap - withoutMap];
  yield {
    name: "time to load, of nginx's map",
    ratio: ours / theirs,
    most: 0.5,
    detail: against(ours, theirs),
  };
  const mapMemory = (await costOf(nginx)).memory - (await costOf(emptyNginx)).memory;
  yield {
    name: "memory, of the same",
    ratio: memory / mapMemory,
    most: 0.5,
    detail: `${megabytes(memory)} against ${megabytes(mapMemory)}; ${megabytes(peak)} during the load`,
  };

  await using loaded = await startVarnish({ params, vcl: tableVcl });
  await using fixed = await startVarnish({ params, vcl: fixedVcl });
  const flags = ["-s", `${folder}/urls.lua`];
  const cost = await inTurns(costInVarnish(loaded, "/", flags), costInVarnish(fixed, "/", flags));
  const stats = loaded.stats();
  const count = (name: string): number => Number(stats[`DBRW.${name}`]);
  yield {
    name: "a request, times a hard-coded redirect",
    most: 1 / 0.95,
    ...cost,
    detail: `${cost.detail}; ${((100 * count("matches")) / count("lookups")).toFixed(0)}% match, ${count("queries")} queries`,
  };
};
