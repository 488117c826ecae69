import { readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { runTests, startVarnish } from "../../src/index.ts";
import { EXAMPLES as directory } from "../support/project.ts";
import { expectCleanExhaustion } from "../support/workspace.ts";

test("every example has a VTC, and passes it", async () => {
  const bodies = ["native", "src"].flatMap((folder) => readdirSync(`${directory}/${folder}/vmods`));
  expect(readdirSync(`${directory}/test/vtc`)).toEqual(bodies.sort());
  const { tests } = await runTests({ directory });
  expect(tests.filter(({ status }) => status !== "passed")).toEqual([]);
});

test("the workspace may run out at any allocation of the SDK", () =>
  expectCleanExhaustion({
    directory,
    prelude:
      "import address; import blob; import fields; import routes; import tally; import text;",
    conditions: [
      'text.reverse("0123456789abcdefghij") == "jihgfedcba9876543210"',
      'std.toupper(text.bracket("abc")) == "[ABC]" || vtc.workspace_overflowed(client)',
      "blob.equal(text.invert(:AAAAAAAAAAAAAAAA:), :////////////////:)",
      'address.anonymize("192.0.2.1") == "192.0.2.0"',
      'routes.mask("a1b2c3d4e5f6g7h8i9", "[0-9]") == "a*b*c*d*e*f*g*h*i*"',
      'fields.add("Name", "a value of some length"); req.http.Name == "a value of some length"',
      "tally.task() == 1",
      "tally.top() == 1",
    ],
  }));

test("VCLs come, go cold and are discarded under load, and all their state goes with them", async () => {
  const vcl = `import tally; import tickets;
    sub vcl_init { new roll = tickets.roll(); }
    sub vcl_recv { return (synth(200, "" + tally.task() + tally.top() + (tally.here() > 0) + (tally.vcl() > 0) + (roll.take() ~ "^roll-"))); }`;
  await using varnish = await startVarnish({ directory, vcl, params: { vcl_cooldown: 1 } });
  const answers = new Set();
  let loading = true;
  const clients = Array.from({ length: 4 }, async () => {
    while (loading) answers.add((await varnish.fetch("/")).statusText);
  });
  for (let round = 0, old = "boot"; round < 8; round++) {
    const fresh = await varnish.use(vcl);
    if (round % 2) await varnish.cli(`vcl.state ${old} cold`);
    await varnish.cli(`vcl.discard ${old}`);
    old = fresh;
  }
  loading = false;
  await Promise.all(clients);
  expect([...answers]).toEqual(["11truetruetrue"]);

  // An idle worker holds on to its last VCL until it has another task.
  await expect
    .poll(
      async () => {
        await Promise.all(Array.from({ length: 12 }, () => varnish.fetch("/")));
        await varnish.cli("vcl.list");
        const stats = varnish.stats();
        return [
          stats["TICKETS.rolls"],
          stats["TALLY.warm"],
          stats["TALLY.alive"],
          stats["MGT.child_panic"],
        ];
      },
      { timeout: 100_000, interval: 200 },
    )
    .toEqual([1, 1, 2, 0]);
});
