import path from "node:path";
import { expect, test } from "vitest";
import { generate, inspect } from "../../src/index.ts";
import { scratch } from "../support/project.ts";

const declare = (body) => `import { defineVmod, t } from "vmodkit";
export default defineVmod({
  name: "m", summary: "s",
${body}
});
`;

async function mistakes(files) {
  const error = await generate({ directory: scratch(files) }).catch((thrown) => thrown);
  return error.diagnostics.map((d) => `${d.line}:${d.column}: ${d.message}; ${d.suggestion}`);
}

test.each([
  ["functions: { f: {}, f: {} }", /^4:21: f is declared twice/],
  ["functions: { int: {} }", /has a name that C reserves/],
  ["functions: { a_b: {} }, objects: { a: { methods: { b: {} } } }", /both get the C name a_b/],
  ["functions: { f: { args: { int: t.INT.optional() } } }", /int is reserved in C/],
  ['functions: { f: { args: { e: t.ENUM("a", "b").default("c") } } }', /the default c is not one/],
  ['functions: { f: { args: { e: t.ENUM("a-b") } } }', /"a-b" is not a valid ENUM value name/],
  ["functions: { f: { args: { v: t.VOID } } }", /an argument cannot be VOID/],
  ["functions: { f: { returns: t.PRIV_TASK } }", /PRIV_TASK cannot be returned/],
  ['functions: { f: { restrict: ["vcl_rcv"] } }', /did you mean vcl_recv/],
  ['link: { parts: ["parms"] }', /unknown part parms; did you mean params/],
  ['link: { pkgConfig: ["--libs; rm"] }', /is not a pkg-config name/],
  ["functions: {", /^5:2: Unexpected token/],
  ["doc: missing()", /missing is not defined/],
])("a declaration with %s is refused", async (body, message) => {
  expect(await mistakes({ "vcc/m.vmod.ts": declare(body) })).toEqual([
    expect.stringMatching(message),
  ]);
});

test.each([
  ["$Function VOID f(STRING_LIST)", "2:18: unknown type STRING_LIST; use STRANDS"],
  ["$Function f()", /^2:11: expected a return type/],
  ["$Function VOID f(INT a INT b)", /^2:24: expected "\)"/],
  ["$Function VOID f(DURATION d = 5s)", /^2:31: 5s is not a valid default/],
  ["$Method VOID .m()", /this \$Method has no object/],
  ["$Alias a b", /alias of unknown b/],
  ["$Init f", /use \$Event/],
])("a .vcc with %s is refused", async (line, message) => {
  expect(await mistakes({ "vcc/vmod_m.vcc": `$Module m 3 "s"\n${line}\n` })).toEqual([
    expect.stringMatching(message),
  ]);
});

test.each([
  ["m.vmod.ts", declare('functions: { f: { doc: "café" } }')],
  ["vmod_m.vcc", '$Module m 3 "s"\n\n$Function VOID f()\n\ncafé\n'],
])("%s reads the same with a BOM or CRLF, and must be UTF-8", async (name, text) => {
  const utf16 = Buffer.from(`\ufeff${text}`, "utf16le");
  const forms = [`\ufeff${text}`, text.replaceAll("\n", "\r\n"), text.trimEnd()];
  for (const form of forms) {
    const { functions } = await inspect(path.join(scratch({ [name]: form }), name));
    expect(functions).toMatchObject([{ name: "f", doc: "café" }]);
  }
  const accented = text.split("é")[0].split("\n").length;
  for (const [form, line] of [
    [Buffer.from(text, "latin1"), accented],
    [utf16, 1],
    [Buffer.from(utf16).swap16(), 1],
  ]) {
    await expect(inspect(path.join(scratch({ [name]: form }), name))).rejects.toThrow(
      `${name}:${line}: this line is not UTF-8 text; save it as UTF-8`,
    );
  }
});

test.each([
  ["plain JavaScript", 'const doc = "é😀"', "doc"],
  ["a type argument", "const same = (x) => x, T = 1;", 'same<T>("é😀")'],
  ["an annotation", 'const doc: string = "é😀";', "doc"],
  ["await", 'const doc = await Promise.resolve("é😀");', "doc"],
  ["another export", 'export const doc = "é😀";', "doc"],
])("a declaration with %s gives its value", async (_, before, doc) => {
  const text = declare(`functions: { f: { doc: ${doc} } }`).replace(
    "export default",
    `${before}\n$&`,
  );
  const { functions } = await inspect(path.join(scratch({ "m.vmod.ts": text }), "m.vmod.ts"));
  expect(functions).toMatchObject([{ name: "f", doc: "é😀" }]);
});
