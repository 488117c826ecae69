import { expect, test } from "vitest";
import { scratch, vmodkit } from "../support/project.ts";

const VARNISH_3 = `# Mine.
Module old
Init init_function
# Joins them.
Function STRING join(PRIV_VCL,
  STRING_LIST)
Function VOID pick(ENUM { a, b }, INT) # One of two.
`;

test("Varnish 3's form becomes today's, and the C changes are listed", async () => {
  const { status, stdout, stderr } = await vmodkit(
    scratch({ "a.vcc": VARNISH_3.replaceAll("\n", "\r\n") }),
    ["migrate", "a.vcc"],
  );
  expect([status, stdout]).toEqual([
    0,
    `# Mine.

$Module old 3 "The old module"

$Event init_function

$Function STRING join(PRIV_VCL,
  STRANDS arg2)

Joins them.

$Function VOID pick(ENUM { a, b } arg1, INT arg2)

One of two.
`,
  ]);
  expect(stderr).toMatch(/VRT_CTX in place[^]*vmod_init_function\([^]*join took a STRING_LIST/);
});
