/** Each function, object and method of the bundled modules has an example that varnishd compiles. */
import { beforeAll, expect, test } from "vitest";
import { loadDeclaration } from "../../src/declare/declaration.ts";
import { functionsOf, objectsOf, texts } from "../../src/model/interface.ts";
import { prepareSubject } from "../../src/testing/subject.ts";
import { daemonScript, testParameters } from "../../src/testing/varnishd/launch.ts";
import { MODULES } from "../support/manual.ts";
import { ROOT, run, scratch } from "../support/project.ts";

let subject;
beforeAll(async () => void (subject = await prepareSubject({})));

/** An example has whole subroutines, or statements for the subroutine that suits it. */
function asSubroutines({ example, restrict = [] }) {
  if (/^sub /m.test(example)) return example;
  const allowed = texts(restrict).find((name) => name.startsWith("vcl_")) ?? "vcl_recv";
  return `sub ${example.startsWith("new ") ? "vcl_init" : allowed} {\n${example}\n}`;
}

/** A method's example uses the object that the object's example makes. */
function membersOf(vmod) {
  const prefix = `${vmod.name}.`;
  return [
    ...functionsOf(vmod).map((func) => ({ ...func, call: `${prefix}${func.name}(` })),
    ...objectsOf(vmod).flatMap((object) => [
      { ...object, call: `${prefix}${object.name}(` },
      ...object.methods.map((method) => ({
        ...method,
        call: `${/new (\w+) =/.exec(object.example)?.[1] ?? object.name}.${method.name}(`,
      })),
    ]),
  ];
}

test.each(MODULES)("varnishd compiles an example of each call of %s", async (module) => {
  const { vmod } = await loadDeclaration(`${ROOT}/vcc/${module}.vmod.ts`, expect.unreachable);
  const members = membersOf(vmod);
  expect(members.length).toBeGreaterThan(0);
  const lacking = members.filter(({ example, call }) => !example.includes(call));
  expect(lacking.map(({ call }) => call)).toEqual([]);

  const imports = [module, "std", "blob"].map((name) => `import ${name};`);
  const vcl = ["vcl 4.1;", ...imports, "backend default none;", ...members.map(asSubroutines)];
  const folder = scratch({ "examples.vcl": vcl.join("\n"), varnishd: daemonScript(subject) });
  const parameters = Object.entries(testParameters(subject, subject.folder));
  const flags = parameters.flatMap((parameter) => ["-p", parameter.join("=")]);
  const command = ["./varnishd", "-j", "none", "-C", "-n", `${folder}/work`, ...flags];
  const { status, stderr } = await run([...command, "-f", `${folder}/examples.vcl`], {
    cwd: folder,
  });
  expect(status, stderr.slice(-2000)).toBe(0);
});
