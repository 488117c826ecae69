import { expect, test } from "vitest";
import { DatabaseServer } from "../../../scripts/databases.ts";
import { loadVmod, startVarnish } from "../../../src/index.ts";

const SOON = { timeout: 30_000 };

/** Each query gives another result, and none for /miss. */
async function cached(params) {
  const query = "SELECT random() WHERE '$url' != '/miss'";
  const module = await loadVmod("dbrw", {
    init: ({ call }) => call.config("sqlite", `database=:memory:; ${params}`, query),
  });
  return { ...module, get: (url) => module.call.rewrite(["url=", url]) };
}

test("results and misses are remembered until a flush", async () => {
  using dbrw = await cached("cache_ttl=1h");
  const first = dbrw.get("/a");
  expect(["/a", "/miss", "/miss"].map(dbrw.get)).toEqual([first, "", ""]);
  expect(dbrw.counters()).toMatchObject({ lookups: 4, matches: 2, cache_hits: 2, queries: 2 });
  dbrw.call.flush();
  expect(dbrw.get("/a")).not.toBe(first);
});

test("an entry expires", async () => {
  using dbrw = await cached("cache_ttl=50ms");
  const first = dbrw.get("/a");
  await expect.poll(() => dbrw.get("/a"), SOON).not.toBe(first);
});

test("a flood of unique URLs stays within the bound, and leaves the hot entries", async () => {
  using dbrw = await cached("cache_ttl=1h; cache_size=64K");
  const urls = (name, length) => Array.from({ length }, (_, index) => `/${name}/${index}`);
  const hot = urls("hot", 100).map(dbrw.get);
  expect(urls("hot", 100).map(dbrw.get)).toEqual(hot);
  const flood = urls("flood", 20_000).map(dbrw.get);
  expect(urls("hot", 100).map(dbrw.get)).toEqual(hot);
  const kept = urls("flood", 20_000)
    .reverse()
    .filter((url) => dbrw.get(url) === flood.pop());
  expect(kept.length).toBeGreaterThan(0);
  expect(kept.length).toBeLessThan(65_536 / 200);
});

test("concurrent requests make one query, and a sick database gets stale answers", async () => {
  await using server = await DatabaseServer.create("pgsql");
  const rules = (params, query) => `dbrw.rules("pgsql", "${server.params}; ${params}", "${query}")`;
  await using varnish = await startVarnish({
    vcl: `import dbrw;
      sub vcl_init {
        new slow = ${rules("cache_ttl=1h", "SELECT random(), pg_sleep(0.5)")};
        new graced = ${rules("cache_ttl=1ms; query_timeout=1", "SELECT 'kept'")};
        new strict = ${rules("cache_ttl=1ms; cache_grace=0; query_timeout=1", "SELECT 'kept'")};
      }
      sub vcl_recv {
        if (req.url == "/slow") { return (synth(200, slow.rewrite(""))); }
        return (synth(200, graced.rewrite("u=" + req.url) + "," + req.http.X-VMOD-DBRW-Error + "," + strict.rewrite("")));
      }`,
  });
  const get = async (url) => (await varnish.fetch(url)).statusText;
  expect(new Set(await Promise.all(Array(50).fill("/slow").map(get))).size).toBe(1);
  expect(varnish.stats()).toMatchObject({ "DBRW.queries": 1, "DBRW.cache_hits": 49 });

  expect(await get("/known")).toBe("kept,,kept");
  server.signal("SIGSTOP");
  await expect.poll(() => get("/known"), SOON).toBe("kept,,");
  await server.stop();
  expect(await get("/known")).toBe("kept,,");
  expect(await get("/unknown")).toBe(",1,");
  expect(varnish.stats()["DBRW.stale_hits"]).toBe(2);
  await server.start();
  await expect.poll(() => get("/unknown"), SOON).toBe("kept,,kept");
});
