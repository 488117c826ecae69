import { existsSync } from "node:fs";
import { expect, test } from "vitest";
import { createProject, doctor } from "../../src/index.ts";
import { CLI, edit, read, scratch, vmodkit, write } from "../support/project.ts";

async function projectWith(config, options = {}) {
  const directory = scratch();
  await createProject("hello", { directory, language: "c", ...options });
  const text = `import { defineConfig } from "vmodkit";\nimport { appendFileSync } from "node:fs";\nexport default defineConfig(${config});`;
  return write(directory, { "vmodkit.config.ts": text });
}

test("every mistake comes in one run, with its place", async () => {
  const directory = await projectWith(
    '{\nvarnish: { min: 7.1 },\nhooks: { beforeBiuld: "x", afterTest: 1 },\n}',
  );
  expect((await vmodkit(directory, ["build"])).stderr.split("\n")).toEqual([
    'vmodkit.config.ts:4:17: min is not a version; write one in quotes, such as "7.1"',
    "vmodkit.config.ts:5:10: unknown key beforeBiuld; did you mean beforeBuild?",
    "vmodkit.config.ts:5:39: afterTest is not a function or a shell command; write a function or a shell command",
    "",
  ]);
});

test("all that is lacking is told together, before any work", async () => {
  const directory = await projectWith(
    '{ tools: { git: "2", perl: "99.1", absent: "*" }, hooks: { beforeGenerate: "touch ran" } }',
    { version: "1.0.0-99.0.0" },
  );
  const { status, stderr } = await vmodkit(directory, ["build"]);
  expect(stderr).toMatch(
    /^.*needs perl 99.1, and .* is 5\..*\n.*needs absent, which is not on PATH.*\n.*needs Varnish 99.0.0 or later.*\n$/,
  );
  expect([status, existsSync(`${directory}/ran`), (await doctor({ directory })).ok]).toEqual([
    1,
    false,
    false,
  ]);
});

test("hooks run in order, C gets the version, and a newer Varnish is a warning at the end", async () => {
  const steps = ["Generate", "Build", "Test", "Dist"].flatMap((step) => [
    `before${step}`,
    `after${step}`,
  ]);
  const hooks = steps.map((name, index) =>
    index % 2
      ? `${name}: ({ root }) => appendFileSync(root + "/ran", "${name} ")`
      : `${name}: ["printf '${name} ' >>ran", "'${process.execPath}' '${CLI}' generate"]`,
  );
  const { version } = await doctor({ directory: scratch() });
  const directory = await projectWith(
    `{ varnish: { max: "7.0" }, hooks: { ${hooks} }, macros: { who: "you" }, modules: { hello: { defines: { WORD: '"Hello, %s"' } } } }`,
  );
  edit(
    `${directory}/native/vmods/hello/hello.c`,
    '"Hello, %s"',
    `VARNISHAPI_MAJOR == ${version.major} && VARNISHAPI_MINOR == ${version.minor} ? WORD : "%s"`,
  );
  edit(`${directory}/test/vtc/hello/greet.vtc`, "Name: you", "Name: ${who}");
  const { status, stderr } = await vmodkit(directory, ["test"]);
  expect([status, stderr]).toEqual([
    0,
    expect.stringMatching(/warning: Varnish .* is newer than 7.0.*\n$/),
  ]);
  await vmodkit(directory, ["dist"]);
  expect(read(directory, "ran")).toBe(
    `${[...steps.slice(0, 7), ...steps.slice(0, 2), "afterDist"].join(" ")} `,
  );
});

test.each(['"exit 3"', '() => { throw new Error("no"); }'])(
  "the hook %s stops the run, and is named",
  async (hook) => {
    const directory = await projectWith(`{ hooks: { beforeBuild: ${hook} } }`);
    expect(await vmodkit(directory, ["test"])).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/the hook beforeBuild failed: (exit 3|no)/),
    });
    expect(existsSync(`${directory}/.vmodkit/vmods`)).toBe(false);
  },
);

test("doctor --json has the facts that scripts need", async () => {
  const facts = JSON.parse((await vmodkit(scratch(), ["doctor", "--json"])).stdout);
  const names = [
    "vmoddir",
    "varnishd",
    "varnishtest",
    "bindir",
    "sbindir",
    "pkgdatadir",
    "vmodtool",
  ];
  expect(names.filter((name) => !existsSync(facts[name]))).toEqual([]);
  expect(facts.version.text).toBe(
    `${facts.version.major}.${facts.version.minor}.${facts.version.patch}`,
  );
});
