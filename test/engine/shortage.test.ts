import { expect, test } from "vitest";
import { startVarnish } from "../../src/index.ts";
import { directory, recordsOf } from "./fixture.ts";

const several = (count, request) => Promise.all(Array.from({ length: count }, request));
const statuses = (responses) => [...new Set(responses.map(({ status }) => status))];

test("a call that gets no engine fails, while a function in C++ needs none", async () => {
  await using varnish = await startVarnish({
    directory,
    vcl: `import narrow;
      sub vcl_recv {
        if (req.url == "/release") { return (synth(200, narrow.release())); }
        return (synth(200, narrow.hold()));
      }`,
  });
  const holder = varnish.fetch("/first");
  await expect.poll(() => varnish.stats()["NARROW.holding"], { timeout: 50_000 }).toBe(1);
  const refused = await Promise.all(Array.from({ length: 20 }, () => varnish.fetch("/second")));
  expect(new Set(refused.map(({ status }) => status))).toEqual(new Set([503]));
  expect(await recordsOf(varnish, "/second", "VCL_Error")).toEqual([
    "narrow.hold: all 1 JavaScript engines were busy for 0 ms (limits.engines, limits.waitMilliseconds)",
  ]);
  expect((await varnish.fetch("/release")).statusText).toBe("released");
  expect((await holder).statusText).toBe("held");
  expect((await varnish.fetch("/third")).statusText).toBe("held");
  expect(varnish.stats()).toMatchObject({
    "NARROW.ts_calls": 22,
    "NARROW.ts_failures": 20,
    "NARROW.ts_no_engine": 20,
    "NARROW.ts_engines": 1,
  });
});

test("a call that holds the only engine is stopped before a waiting call fails", async () => {
  await using varnish = await startVarnish({
    directory,
    vcl: "import single; sub vcl_recv { return (synth(200, single.run(req.http.Code))); }",
  });
  const run = (url, Code) => varnish.fetch(url, { headers: { Code } });
  const holder = run("/holder", "(() => { for (;;); })()");
  await expect.poll(() => varnish.stats()["SINGLE.ts_calls"], { timeout: 50_000 }).toBe(1);
  expect((await run("/cheap", "1 + 1")).statusText).toBe("2");
  expect((await holder).status).toBe(503);
  expect(await recordsOf(varnish, "/holder", "VCL_Error")).toEqual([
    expect.stringMatching(/^single.run: src\S+:\d+: stopped early: other calls were waiting/),
  ]);
  expect(varnish.stats()).toMatchObject({ "SINGLE.ts_stopped_early": 1, "SINGLE.ts_failures": 1 });
});

test("honest long calls wait their turn, and endless calls make way", async () => {
  await using varnish = await startVarnish({
    directory,
    vcl: `import wild; sub vcl_recv { return (synth(200, wild.act(regsub(req.url, "^/", "")))); }`,
  });
  expect(statuses(await several(40, () => varnish.fetch("/honest")))).toEqual([200]);

  const loops = several(20, () => varnish.fetch("/loop"));
  expect(statuses(await several(100, () => varnish.fetch("/well")))).toEqual([200]);
  expect(statuses(await loops)).toEqual([503]);
  const stats = varnish.stats();
  expect(stats["WILD.ts_stopped_early"]).toBeGreaterThan(0);
  expect(stats["WILD.ts_stopped_early"] + stats["WILD.ts_time_limit"]).toBe(20);
  expect(stats).toMatchObject({ "WILD.ts_failures": 20, "WILD.ts_engines": 4 });
});
