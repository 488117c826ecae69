/** ctx.health_changed. */
import { expect, test } from "vitest";
import { loadVmod, startVarnish } from "../../src/index.ts";
import { EXAMPLES as directory } from "../support/project.ts";

test("in varnishd it is the time that backend.list shows", async () => {
  await using varnish = await startVarnish({
    directory,
    vcl: `import routes; import std;
      backend b { .host = "127.0.0.1:9"; }
      sub vcl_recv { return (synth(200, std.real(time = routes.since(b)))); }`,
  });
  const since = async () => Number((await varnish.fetch("/")).statusText);
  const before = Date.now() / 1000;
  expect(await since()).toBeLessThanOrEqual(before + 0.001);
  await varnish.cli("backend.set_health b sick");
  const [, listed] = /"last_change": ([\d.]+)/.exec(await varnish.cli("backend.list -j b"));
  expect(await since()).toBeCloseTo(Number(listed), 2);
  expect(Number(listed)).toBeGreaterThanOrEqual(before - 0.001);
});

test("in Node it follows setHealth and the clock", async () => {
  using module = await loadVmod("routes", { directory });
  const backend = module.backend("b");
  const since = () => Number(module.call.since(backend));
  const made = since();
  module.advanceClock(1000);
  module.setHealth(backend, "healthy");
  expect(since()).toBe(made);
  module.setHealth(backend, "sick");
  const changed = since();
  module.advanceClock(1000);
  expect([changed > made, since()]).toEqual([true, changed]);
});
