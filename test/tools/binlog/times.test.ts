import fc from "fast-check";
import { expect, test } from "vitest";
import { binlogcat, binlogsel, fileOf } from "../../support/binlog.ts";
import { run, scratch } from "../../support/project.ts";

test.each([
  ["2026-10-25 02:30", /ambiguous/],
  ["2026-03-29 02:30", /does not exist/],
])("%s in Berlin gets a message", async (time, message) => {
  const result = await binlogsel(["-D", scratch(), "-F", time], { env: { TZ: "Europe/Berlin" } });
  expect(result).toMatchObject({ status: 2, stderr: expect.stringMatching(message) });
});

test("-t agrees with date", async () => {
  const format = `${[..."aAbBcCdDeFgGhHIjklmMpPrRsSTuUVwWxXyYz%"].map((letter) => `%${letter}`).join("|")}|%-d|%_m|%^a|%:z|%3N|%N|%%N`;
  const times = fc
    .sample(fc.integer({ min: 1e8, max: 2e9 }))
    .map((time) => time + 0.0625)
    .sort((a, b) => a - b);
  const env = { TZ: "America/St_Johns", LC_ALL: "C" };
  const ours = await binlogcat(["-t", format], {
    env,
    input: fileOf(times.map((time) => [time, 0])),
  });
  const theirs = await run(["date", "-f", "-", `+${format} 0 x`], {
    env,
    input: times.map((time) => `@${time}\n`).join(""),
  });
  expect(ours.stdout).toBe(theirs.stdout);
});
