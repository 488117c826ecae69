/** No text of a user's reaches the terminal with its control characters. */
import { expect, test } from "vitest";
import { helloProject, ROOT, run, scratch, vmodkit, write } from "../support/project.ts";

const RAW = /[^\P{Cc}\n]/u;
const NAME = "a\x1b[2J\x9b";

test("the name of a file", async () => {
  const directory = write((await helloProject()).directory, { [`vcc/${NAME}.vcc`]: "$Nonsense\n" });
  const { status, all } = await vmodkit(directory, ["generate"]);
  expect([status, RAW.test(all)]).toEqual([1, false]);
  expect(all).toContain(String.raw`a\x1b[2J\x9b.vcc`);
});

test.each([[[]], [["--json"]], [["--sql", "pgsql"]]])("dbrw import %j", async (flags) => {
  const files = {
    [`${NAME}.conf`]: "Redirect 301 /a /b\x9b\nRedirect 301 /good /c\n",
    "b.csv": "source,target\n/d\x9b,/e\n",
  };
  const dbrw = [process.execPath, `${ROOT}/dist/tools/dbrw/cli/dbrw.js`];
  const command = [...dbrw, "import", ...Object.keys(files), ...flags];
  const { status, stdout, all } = await run(command, { cwd: scratch(files) });
  expect([status, RAW.test(all), all.match(/control character/g).length]).toEqual([1, false, 2]);
  expect(stdout).toContain("/good");
  if (flags[0] === "--json") expect(JSON.parse(stdout).rows[0].file).toContain(NAME);
});
