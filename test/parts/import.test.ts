import * as fs from "node:fs";
import { createPatch } from "diff";
import { expect, test } from "vitest";
import { DatabaseServer } from "../../scripts/databases.ts";
import { importParts, listParts, loadVmod, testParts, updateParts } from "../../src/index.ts";
import { licenseFits } from "../../src/parts/licenses.ts";
import { filesBelow } from "../../src/system/tree.ts";
import { edit, helloProject, read, ROOT, vmodkit, write } from "../support/project.ts";

process.env.CXXFLAGS = `${process.env.CXXFLAGS ?? ""} -O0 -U_FORTIFY_SOURCE`;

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

test("a local folder overrides and patches, and the rest can be links", async () => {
  const { directory } = await helloProject();
  const original = read(ROOT, "native/parts/stack/stack.hpp");
  write(directory, {
    "local/stack/stack.hpp.diff": createPatch(
      "stack.hpp",
      original,
      `${original}// ours\n`,
    ).replaceAll("\n", "\r\n"),
    "local/stack/stack.cpp": "// replaced\n",
  });
  await importParts(["stack"], { directory, localDirs: ["local"], symbolic: true });
  const place = (name) => `${directory}/native/parts/stack/${name}`;
  expect([read(place("stack.hpp")), read(place("stack.cpp"))]).toEqual([
    `${original}// ours\n`,
    "// replaced\n",
  ]);
  expect(fs.realpathSync(place("part.json"))).toBe(`${ROOT}/native/parts/stack/part.json`);
});

test.each([
  ["missing", ["a", "b", "parms"], part("b", { dependencies: ["parms"] }), "did you mean params?"],
  ["cycle", ["a", "b", "a"], part("b", { dependencies: ["a"] }), "depends on itself"],
  [
    "patch",
    ["a", "b"],
    { ...part("b"), "local/b/b.hpp.diff": createPatch("b", "x\n", "y\n") },
    "does not apply",
  ],
  ["license", ["a", "b"], part("b", { license: "GPL-3.0-or-later" }), "does not fit"],
])("%s is a typed error with its chain", async (kind, chain, files, words) => {
  const { directory } = await helloProject();
  const before = filesBelow(write(directory, { ...part("a", { dependencies: ["b"] }), ...files }));
  const error = await importParts(["a"], { directory, localDirs: ["local"] }).catch(
    (thrown) => thrown,
  );
  expect(error).toMatchObject({ name: "PartError", code: "part", kind, chain });
  expect([
    error.message.includes(chain.join(" -> ")),
    error.message.includes(words),
    filesBelow(directory),
  ]).toEqual([true, true, before]);
});

test.each([
  ["MIT", "UNLICENSED", true],
  ["GPL-2.0-or-later", "GPL-3.0-only", true],
  ["GPL-2.0-only", "GPL-3.0-or-later", false],
  ["LGPL-2.1-only", "GPL-3.0-only", true],
  ["GPL-3.0-only", "LGPL-3.0-only", false],
  ["Apache-2.0", "GPL-2.0-only", false],
  ["(GPL-3.0-only OR MIT)", "BSD-2-Clause", true],
])("a part under %s in a project under %s: %s", (own, project, fits) => {
  expect(licenseFits(own, project)).toBe(fits);
});

test("a record of version 1 is still followed", async () => {
  const { directory } = await helloProject();
  fs.copyFileSync(`${ROOT}/test/fixtures/parts-record-1.json`, `${directory}/vmodkit.parts.json`);
  await updateParts({ directory });
  expect(filesBelow(`${directory}/vendor`)).toContain("timefmt/test.cpp");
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

test("the manual's module queries PostgreSQL", async () => {
  await using server = await DatabaseServer.create("pgsql");
  const { directory, body } = await helloProject();
  const page = read(ROOT, "docs/parts.md");
  edit(`${directory}/vcc/hello.vmod.ts`, "functions:", `${/^link: .*/m.exec(page)[0]} functions:`);
  fs.writeFileSync(
    body,
    /```cpp\n([^]*?)```/.exec(page)[1].replace("database=site", server.params),
  );
  using hello = await loadVmod("hello", { directory });
  expect(hello.call.greet("you'")).toBe("Hello, you'");
}, 400_000);
