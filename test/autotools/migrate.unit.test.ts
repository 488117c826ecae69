import { expect, test } from "vitest";
import { inspect, migrate } from "../../src/index.ts";
import { ROOT, scratch } from "../support/project.ts";

const VARNISH_3 = `# Mine.
Module old
Init init_function
# Joins them.
Function STRING join(PRIV_VCL,
  STRING_LIST)
Function VOID pick(ENUM { a, b }, INT) # One of two.
`;
const VARNISH_4 = `$Module old 3 An "old" one
Has \`\`code\`\`, a \\\\ and \${this}.

$Init init_function
$Object box(DURATION=1.5, STRING s="a,b)", BYTES n=4*1024)
\tMakes a box.

Example::

\tnew b = old.box();

$Method BOOL .has(STRING_LIST)
`;

test.each([VARNISH_3, VARNISH_4])(
  "a declaration has the same interface, and a second run changes nothing (%#)",
  async (source) => {
    const old = `${scratch({ "a.vcc": source })}/a.vcc`;
    const folder = scratch({
      "new.vcc": migrate(old).text,
      "old.vmod.ts": migrate(old, { to: "ts" }).text,
    });
    const shapeOf = async (file) =>
      JSON.stringify(await inspect(`${folder}/${file}`), (key, value) =>
        key === "doc" ? undefined : value,
      );
    expect(await shapeOf("old.vmod.ts")).toBe(
      (await shapeOf("new.vcc")).replaceAll("4*1024", "4096"),
    );
    expect(migrate(`${folder}/new.vcc`)).toEqual({ text: migrate(old).text, changes: [] });
  },
);

test("the documentation is kept", async () => {
  const { text } = migrate(`${scratch({ "a.vcc": VARNISH_4 })}/a.vcc`, { to: "ts" });
  const { objects } = await inspect(`${scratch({ "old.vmod.ts": text })}/old.vmod.ts`);
  expect(objects[0].doc).toBe("Makes a box.\n\nExample:\n\n```\nnew b = old.box();\n```");
  expect(text).toContain('"Has `code`, a \\\\ and ${this}."');
});

test.each(["binlog", "dbrw", "ece", "sql"])(
  "the .vcc of %s leads back to its signatures",
  async (name) => {
    const signatures = async (file) =>
      JSON.stringify(await inspect(file)).match(
        /"(signature|aliases|restrict)":(".*?[^\\]"|\[.*?\])/g,
      );
    const folder = scratch({
      "a.vmod.ts": migrate(`${ROOT}/vcc/vmod_${name}.vcc`, { to: "ts" }).text,
    });
    expect(await signatures(`${folder}/a.vmod.ts`)).toEqual(
      await signatures(`${ROOT}/vcc/${name}.vmod.ts`),
    );
  },
);

test("a mistake has the line of the old file", () => {
  const file = `${scratch({ "a.vcc": `${VARNISH_3}Function STRNG f()\n` })}/a.vcc`;
  expect(() => migrate(file)).toThrow(/a.vcc:8:\d+: unknown type STRNG/);
});
