import * as fs from "node:fs";
import { expect, test } from "vitest";
import { DatabaseServer } from "../../scripts/databases.ts";
import { importParts, listParts, loadVmod, testParts, updateParts } from "../../src/index.ts";
import { filesBelow } from "../../src/system/tree.ts";
import {
  edit,
  helloProject,
  read,
  ROOT,
  stopOptimising,
  vmodkit,
  write,
} from "../support/project.ts";

stopOptimising();

const part = (name, fields = {}) => ({
  [`local/${name}/part.json`]: JSON.stringify({ files: [`${name}.hpp`], ...fields }),
  [`local/${name}/${name}.hpp`]: "// one\n",
});

test("imports add up, and an update follows the sources but stops at an edit", async () => {
  const { directory } = await helloProject();
  write(directory, { ...part("a", { dependencies: ["b", "stack"] }), ...part("b"), ...part("c") });
  const copies = () => filesBelow(`${directory}/lib`);
  await vmodkit(
    directory,
    "parts import a --local-dir local --source-base lib --avoid stack".split(" "),
  );
  expect((await vmodkit(directory, ["parts", "import", "c", "-n"])).stdout).toContain(
    "would write lib/c/c.hpp",
  );
  expect(copies()).toEqual(["a/a.hpp", "a/part.json", "b/b.hpp", "b/part.json"]);
  expect((await importParts(["c"], { directory })).parts).toEqual(["b", "a", "c"]);
  expect((await vmodkit(directory, ["parts", "update"])).all).toBe("The parts are up to date.\n");

  write(directory, {
    ...part("a", { files: ["new.hpp"] }),
    "local/a/new.hpp": "",
    "local/c/c.hpp": "// two\n",
  });
  write(directory, { "lib/b/b.hpp": "// mine\n", "lib/c/c.hpp": "// one\r\n" });
  await expect(updateParts({ directory })).rejects.toMatchObject({
    kind: "edited",
    message: expect.stringMatching(/^lib\/b\/b.hpp has been edited/),
  });
  expect(copies()).not.toContain("a/new.hpp");
  fs.rmSync(`${directory}/lib/b/b.hpp`);
  await updateParts({ directory });
  expect([copies(), read(directory, "lib/c/c.hpp")]).toEqual([
    ["a/new.hpp", "a/part.json", "c/c.hpp", "c/part.json"],
    "// two\n",
  ]);
});

test("each bundled part lists all its files, and its copy passes its tests", async () => {
  const { directory } = await helloProject();
  const names = listParts({ directory }).map(({ name }) => name);
  await importParts(names, { directory, withTests: true });
  expect(filesBelow(`${directory}/native/parts`)).toEqual(filesBelow(`${ROOT}/native/parts`));
  expect((await testParts([], { directory })).map(({ ok, output }) => [ok, output])).toEqual(
    names.map(() => [true, ""]),
  );
});

/** It has the name, a header and a function of the bundled part that `db` depends on. */
const OWN_FILES = {
  "native/parts/files/part.json": JSON.stringify({ files: ["own.hpp"] }),
  "native/parts/files/own.hpp": "// Ours.",
};

test("importing db leaves an own part named files alone", async () => {
  const { directory } = await helloProject();
  write(directory, OWN_FILES);
  await expect(importParts(["db"], { directory })).rejects.toThrow("native/parts/files/part.json");
  expect((await importParts(["db"], { directory, avoid: ["files"] })).parts).toEqual([
    "params",
    "stack",
    "db",
  ]);
  expect(await updateParts({ directory })).toMatchObject({ written: [], removed: [] });
  expect(filesBelow(`${directory}/native/parts/files`)).toEqual(["own.hpp", "part.json"]);
});

test("the manual's module queries PostgreSQL, and an own part named files replaces the bundled one", async () => {
  await using server = await DatabaseServer.create("pgsql");
  const { directory, body } = await helloProject();
  const page = read(ROOT, "docs/parts.md");
  edit(`${directory}/vcc/hello.vmod.ts`, "functions:", `${/^link: .*/m.exec(page)[0]} functions:`);
  fs.cpSync(`${ROOT}/native/parts/files`, `${directory}/native/parts/files`, { recursive: true });
  edit(`${directory}/native/parts/files/read.cpp`, '"cannot read "', '"our part cannot read "');
  const code = /```cpp\n([^]*?)```/.exec(page)[1].replace("database=site", server.params);
  const failing =
    'if (name.view().empty()) ctx.vcl<db::Databases>().open("pgsql", "password_file=/none");';
  fs.writeFileSync(body, code.replace("  db::Session", `${failing}\n$&`));
  using hello = await loadVmod("hello", { directory });
  expect(hello.call.greet("you'")).toBe("Hello, you'");
  expect(() => hello.call.greet("")).toThrow("our part cannot read the password file");
}, 400_000);
