import { expect, test } from "vitest";
import { scratch, vmodkit } from "../support/project.ts";

const VCC = '$Module big 3 "Big"\n';
const CAPPED = { env: { NODE_OPTIONS: "--max-old-space-size=256" }, timeout: 60_000 };

test.each([
  ["a file without end", {}, ["migrate", "/dev/zero"], /16 MiB/],
  [
    "a quote in $Version",
    { "vcc/vmod_big.vcc": `${VCC}$Version "1"\n` },
    ["generate"],
    /\$Version has a quote/,
  ],
])("%s: it is refused within a small heap", async (_, files, args, message) => {
  expect(await vmodkit(scratch(files), args, CAPPED)).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(message),
  });
});

test.each([
  ["paragraphs", "text\n\n".repeat(200_000)],
  ["nesting", Array.from({ length: 2000 }, (_, n) => `${" ".repeat(2 * n)}* item\n\n`).join("")],
  ["one line", `${"*a `b ".repeat(100_000)}${" ".repeat(500_000)}c`],
])("documentation of much %s is generated within a small heap", async (_, doc) => {
  const directory = scratch({ "vcc/vmod_big.vcc": `${VCC}\n${doc}` });
  expect(await vmodkit(directory, ["generate"], CAPPED)).toMatchObject({ status: 0 });
});
