import { expect, test } from "vitest";
import { scratch, vmodkit } from "../support/project.ts";

const VCC = '$Module big 3 "Big"\n';
/** Each name stands for the next, sixteen times. */
const bomb = (define, use) =>
  Array.from({ length: 12 }, (_, n) => define(`M_${n}`, use(`M_${n + 1}`).repeat(16))).join("\n");
const CAPPED = { env: { NODE_OPTIONS: "--max-old-space-size=256" }, timeout: 60_000 };

test.each([
  ["a file without end", {}, ["migrate", "/dev/zero"], /16 MiB/],
  [
    "m4 macros that multiply",
    {
      "src/big.vcc": VCC,
      "configure.ac": `${bomb(
        (name, body) => `AC_DEFUN([${name}], [${body}])`,
        (name) => `${name}() `,
      )}\nM_0()`,
    },
    ["build"],
    /configure.ac expands to more than 64 MiB/,
  ],
  [
    "make variables that multiply",
    {
      "src/big.vcc": VCC,
      "src/Makefile.am": `${bomb(
        (name, body) => `${name} = ${body}`,
        (name) => `$(${name})`,
      )}\nlibvmod_big_la_SOURCES = $(M_0)`,
    },
    ["build"],
    /Makefile.am expands to more than 64 MiB/,
  ],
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
