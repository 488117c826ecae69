import path from "node:path";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import {
  edit,
  helloProject,
  keptFolder,
  linkPackages,
  remove,
  ROOT,
  run,
  start,
  write,
} from "../support/project.ts";

const directory = keptFolder();
const VITEST = [process.execPath, path.join(ROOT, "node_modules/vitest/vitest.mjs")];
let body;

beforeAll(async () => {
  ({ body } = await helloProject(directory));
  linkPackages(directory);
});
afterAll(() => remove(directory));

test("npm test finds a wrong argument as a compile error, also in a fresh clone", async () => {
  remove(path.join(directory, ".vmodkit"));
  write(directory, {
    "test/wrong.ts":
      'import { loadVmod } from "vmodkit";\n(await loadVmod("hello")).call.greet(5);',
  });
  onTestFinished(() => remove(path.join(directory, "test/wrong.ts")));
  const { status, stdout } = await run(["npm", "test"], { cwd: directory });
  expect(stdout.match(/^.*error TS\d+/gm)).toEqual(["test/wrong.ts(2,38): error TS2345"]);
  expect(status).not.toBe(0);
});

test("a new project's tests pass under vitest with each VTC as a test", async () => {
  const { status, stdout } = await run([...VITEST, "run", "--reporter=json"], { cwd: directory });
  const results = JSON.parse(stdout).testResults.flatMap(
    ({ assertionResults }) => assertionResults,
  );
  expect(results.map((result) => result.status)).toEqual(["passed", "passed", "passed", "passed"]);
  expect(results.map(({ title }) => title)).toContain(
    "greet() greets the name, or the world if there is none",
  );
  expect(status).toBe(0);
});

test("a file that a filter leaves out is not run", async () => {
  write(directory, {
    "test/trace.vtc": `varnishtest "leaves a trace"\nshell { touch "${directory}/trace" }\n`,
  });
  onTestFinished(() => remove(path.join(directory, "test/trace.vtc")));
  const { stdout } = await run([...VITEST, "run", ".vtc", "-t", "greets the name"], {
    cwd: directory,
  });
  expect(stdout).toMatch(/Tests +1 passed \| 1 skipped/);
  expect((await run(["test", "-e", `${directory}/trace`])).status).toBe(1);
});

test("watch mode rebuilds after an edit of C++, and reports as `vmodkit test` does", async () => {
  const vitest = start([...VITEST, "--watch"], { cwd: directory });
  onTestFinished(async () => {
    vitest.child.kill("SIGINT");
    await vitest.ended;
  });
  await vitest.seen(/Tests +4 passed[^]*Waiting for file changes/);
  edit(body, "Hello, ", "Hi, ");
  const [output] = await vitest.seen(/[^]*Tests failed\. Watching/);
  expect(output).toContain("expected 'Hi, you' to be 'Hello, you'");
  expect(output).toMatch(/greet\.vtc:20: c1: EXPECT resp\.http\.Greeting \(Hi, you\)/);
});
