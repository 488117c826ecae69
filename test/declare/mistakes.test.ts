import path from "node:path";
import { expect, test } from "vitest";
import { generate } from "../../src/index.ts";
import { linkPackages, ROOT, run, scratch, vmodkit } from "../support/project.ts";

const declare = (body) => `import { defineVmod, t } from "vmodkit";
export default defineVmod({
  name: "m", summary: "s",
${body}
});
`;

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
      const hits: number = m.counters().hits, made: string | null = m.made;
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
