import { expect, test } from "vitest";
import { loadVmod, startVarnish } from "../../src/index.ts";
import { startBackend } from "../support/backend.ts";
import { EXAMPLES as directory } from "../support/project.ts";

const ROUND = ["large", "large", "large", "small"];
const MEMBERS = [
  { name: "large", healthy: false, weight: 3 },
  { name: "small", healthy: true, weight: 1 },
];

test("in Node, the healthy members share the fetches by weight", async () => {
  let pool, large, small;
  using weighted = await loadVmod("weighted", {
    directory,
    init: ({ call, backend }) => {
      [large, small] = [backend("large"), backend("small")];
      pool = call.director.named("pool")();
      pool.add(large, 3);
      pool.add(small);
    },
  });
  const fetches = (count) =>
    Array.from({ length: count }, () => weighted.resolve(pool.backend())?.name);
  expect(fetches(8)).toEqual([...ROUND, ...ROUND]);

  weighted.setHealth(large, "sick");
  expect(fetches(2)).toEqual(["small", "small"]);
  expect(weighted.backends()).toMatchObject([{ name: "pool", healthy: true, members: MEMBERS }]);

  pool.remove(small);
  expect(fetches(1)).toEqual([undefined]);
  weighted.setHealth(large, "auto");
  expect(fetches(1)).toEqual(["large"]);
  expect(() => pool.add(small, 0)).toThrow("the weight cannot be 0");
});

test("in varnishd, they do the same, and backend.list shows them in each form", async () => {
  using origin = await startBackend((_, response) => response.end());
  await using varnish = await startVarnish({
    directory,
    vcl: `import weighted;
      ${["large", "small"].map((name) => origin.vcl.replace("default", name)).join("\n")}
      sub vcl_init { new pool = weighted.director(); pool.add(large, 3); pool.add(small); }
      sub vcl_recv { return (synth(200, pool.backend().resolve())); }`,
  });
  const chosen = [];
  for (let i = 0; i < 8; i++) chosen.push((await varnish.fetch("/")).statusText);
  expect(chosen).toEqual([...ROUND, ...ROUND]);

  await varnish.cli("backend.set_health large sick");
  expect(await varnish.cli("backend.list")).toMatch(/^boot\.pool +probe +1\/2 +healthy +\w/m);
  expect(await varnish.cli("backend.list -p pool")).toMatch(
    /Backend +Weight +Health\s+large +3 +sick\s+small +1 +healthy/,
  );
  const listed = async (flags) => JSON.parse(await varnish.cli(`backend.list ${flags}`))[3];
  expect((await listed("-j"))["boot.pool"]).toMatchObject({
    type: "weighted",
    probe_message: [1, 2, "healthy"],
  });
  expect((await listed("-j -p"))["boot.pool"].probe_details.backends).toEqual({
    large: { weight: 3, health: "sick" },
    small: { weight: 1, health: "healthy" },
  });
});
