import path from "node:path";
import { expect, test } from "vitest";
import { generate, inspect } from "../../src/index.ts";
import { linkPackages, ROOT, run, scratch, vmodkit } from "../support/project.ts";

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

test("all mistakes of all files come in one run, each with its place and a suggestion", async () => {
  const directory = scratch({
    "vcc/m.vmod.ts": declare(`  functions: {
    f: { args: { a: t.STRNG, b: t.INT.default("x") }, retruns: t.INT },
  },`),
    "vcc/vmod_n.vcc": '$Module n 3 "s"\n$Funtion VOID f()\n$Function INT g(BOOL b = yes)\n',
  });
  expect(await vmodkit(directory, ["generate"])).toMatchObject({
    status: 1,
    stdout: "",
    stderr: `vcc/m.vmod.ts:5:21: unknown type STRNG; did you mean STRING?
vcc/m.vmod.ts:5:47: 'x' is not a valid default for INT; give a whole number; past 2^53, a bigint within 64 bits
vcc/m.vmod.ts:5:55: unknown key retruns; did you mean returns?
vcc/vmod_n.vcc:2:1: unknown stanza $Funtion; did you mean $Function?
vcc/vmod_n.vcc:3:26: yes is not a valid default for BOOL; write 1 or 0
`,
  });
});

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
])("%s reads the same however an editor saved it", async (name, text) => {
  const utf16 = Buffer.from(`\ufeff${text}`, "utf16le");
  const forms = [
    `\ufeff${text}`,
    text.replaceAll("\n", "\r\n"),
    text.trimEnd(),
    Buffer.from(text, "latin1"),
    utf16,
    Buffer.from(utf16).swap16(),
  ];
  for (const form of forms) {
    const { functions } = await inspect(path.join(scratch({ [name]: form }), name));
    expect(functions).toMatchObject([{ name: "f", doc: "café" }]);
  }
});

test("the type checker finds mistakes in a declaration and in calls to the module", async () => {
  const directory = scratch({
    "package.json": '{ "type": "module" }',
    "vcc/m.vmod.ts": declare(`functions: {
      f: { doc: "*/", args: { class: t.STRING, e: t.ENUM("a", "b").default("a"), b: t.BLOB }, returns: t.INT },
      g: { args: { backend: t.BACKEND } },
    }, objects: { o: { methods: { get: { returns: t.STRING } } } }, counters: { hits: { summary: "h" } }`),
    "use.ts": `import { defineVmod, loadVmod, t } from "vmodkit";
      const m = await loadVmod("m", { init: (vcl) => vcl.call.o.named("x")().get() });
      const n: number | bigint = m.call.f(null, undefined, new Uint8Array());
      const s: string | null = m.task((task) => new task.call.o().get());
      const hits: number = m.counters().hits;
      m.call.f(1, "a", null); // wrong
      m.call.f("x", "c", null); // wrong
      m.call.f("x"); // wrong
      m.call.g("backend"); // wrong
      m.call.missing(); // wrong
      t.STRNG; // wrong
      t.INT.default("1"); // wrong
      t.ENUM("a").default("b"); // wrong
      defineVmod({ name: "m", summary: "", functions: { f: { returns: t.PRIV_TASK } } }); // wrong
      defineVmod({ name: "m", summary: "", functions: { f: { args: { v: t.VOID } } } }); // wrong
      defineVmod({ name: "m", summary: "", functions: { f: { restrict: ["recv"] } } }); // wrong`,
  });
  linkPackages(directory);
  await generate({ directory });
  const flags = [
    "--strict",
    "--noEmit",
    "--module",
    "nodenext",
    "--target",
    "es2023",
    "--types",
    "node",
  ];
  const files = ["use.ts", "vcc/m.vmod.ts", ".vmodkit/generated/m/m.d.ts"];
  const { stdout } = await run([path.join(ROOT, "node_modules/.bin/tsc"), ...flags, ...files], {
    cwd: directory,
  });
  const places = stdout.match(/^\S+\(\d+/gm);
  expect(places, stdout).toEqual(Array.from({ length: 11 }, (_, index) => `use.ts(${index + 6}`));
});
