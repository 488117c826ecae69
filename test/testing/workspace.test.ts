import path from "node:path";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import {
  allowWarnings,
  edit,
  helloProject,
  keptFolder,
  linkPackages,
  remove,
  ROOT,
  run,
  write,
} from "../support/project.ts";

allowWarnings();

const root = keptFolder();
const VITEST = [process.execPath, path.join(ROOT, "node_modules/vitest/vitest.mjs")];

/** Both have a module and test files of the same names. Only the body of `bad` is wrong. */
beforeAll(async () => {
  for (const name of ["good", "bad"]) {
    const { directory, body } = await helloProject(path.join(root, "packages", name));
    edit(path.join(directory, "package.json"), "vmod-hello", name);
    if (name === "bad")
      edit(body, 'return ctx.concat("Hello', '#warning rude\nreturn ctx.concat("Hi');
  }
  write(root, { "vitest.config.mjs": 'export default { test: { projects: ["packages/*"] } };' });
  linkPackages(root);
});
afterAll(() => remove(root));

/** Each file that vitest would run, after its project's name. */
async function listed(args: string[], cwd = root) {
  const { status, stdout, all } = await run([...VITEST, "list", "--filesOnly", ...args], { cwd });
  expect(status, all).toBe(0);
  return stdout.trim().split("\n").sort();
}

test("every test of every package counts, and runs against its own package", async () => {
  const { status, stdout, stderr } = await run([...VITEST, "run", "--reporter=json"], {
    cwd: root,
  });
  const files = JSON.parse(stdout).testResults.map(({ name, assertionResults }) => [
    path.relative(root, name),
    assertionResults.map((result) => result.status).join(),
  ]);
  expect(Object.fromEntries(files)).toEqual({
    "packages/good/test/hello.test.ts": "passed,passed,passed",
    "packages/good/test/vtc/hello/greet.vtc": "passed",
    "packages/bad/test/hello.test.ts": "failed,failed,failed",
    "packages/bad/test/vtc/hello/greet.vtc": "failed",
  });
  expect(stdout).toContain("expected 'Hi, you' to be 'Hello, you'");
  expect(status).toBe(1);
  expect(stderr.match(/^building .*/gm)?.sort()).toEqual([
    "building bad for Node...",
    "building bad for varnishd...",
    "building good for Node...",
    "building good for varnishd...",
  ]);
  expect(stderr.match(/warning: #warning rude/g)).toHaveLength(1);
});

test("--project vtc runs the VTC files of all packages", async () => {
  const { status, stdout } = await run([...VITEST, "run", "--project", "vtc"], { cwd: root });
  expect(stdout).toMatch(/Tests +1 failed \| 1 passed \(2\)/);
  expect(status).toBe(1);
});

test("--project selects a package's VTC files, or its other tests", async () => {
  expect(await listed(["--project=vtc:good", "--project=bad"])).toEqual([
    "[bad] packages/bad/test/hello.test.ts",
    "[vtc:good] packages/good/test/vtc/hello/greet.vtc",
  ]);
  expect(await listed(["--project=!vtc"])).toEqual([
    "[bad] packages/bad/test/hello.test.ts",
    "[good] packages/good/test/hello.test.ts",
  ]);
  expect(await listed(["--project", "vtc"], path.join(root, "packages/good"))).toEqual([
    "[vtc] test/vtc/hello/greet.vtc",
  ]);
});

test("a configuration with both the plugin and projects keeps its VTC files", async () => {
  const directory = path.join(root, "packages/good");
  write(directory, {
    "both.config.mjs": `import { vmodkit } from "vmodkit/vitest";
      export default { plugins: [vmodkit()], test: { projects: [{ test: { name: "unit" } }] } };`,
  });
  expect(await listed(["--config", "both.config.mjs"], directory)).toEqual([
    "[unit] test/hello.test.ts",
    "[vtc:root] test/vtc/hello/greet.vtc",
  ]);
});

test("a test outside any project gets advice that works under vitest", async () => {
  write(root, {
    "packages/plain/lost.test.ts": `import { loadVmod } from "vmodkit";
      import { test } from "vitest";
      test("is lost", () => loadVmod("hello"));`,
  });
  onTestFinished(() => remove(path.join(root, "packages/plain")));
  const { all } = await run([...VITEST, "run", "--project", "plain"], { cwd: root });
  expect(all).toMatch(/VmodkitError: .*VMOD; add vmodkit\(\) to the plugins .* `directory`\n/);
});
