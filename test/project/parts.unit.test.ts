import * as fs from "node:fs";
import { createPatch } from "diff";
import { expect, test } from "vitest";
import { generate, importParts, updateParts } from "../../src/index.ts";
import { licenseFits } from "../../src/project/parts/licenses.ts";
import { sha256 } from "../../src/system/files.ts";
import { filesBelow } from "../../src/system/tree.ts";
import { helloProject, read, ROOT, write } from "../support/project.ts";

const part = (name, fields = {}) => ({
  [`local/${name}/part.json`]: JSON.stringify({ files: [`${name}.hpp`], ...fields }),
  [`local/${name}/${name}.hpp`]: "// one\n",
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

test("a copy that is too old for a bundled part asks for an update, which cures it", async () => {
  const directory = write((await helloProject()).directory, {
    "vcc/asks.vmod.ts": `import { defineVmod } from "vmodkit";
      export default defineVmod({ name: "asks", summary: "Asks", link: { parts: ["db"] } });`,
  });
  await importParts(["params"], { directory });
  const descriptor = "native/parts/params/part.json";
  const old = read(directory, descriptor).replace(/ *"version".*\n/, "");
  const record = JSON.parse(read(directory, "vmodkit.parts.json"));
  record.files[descriptor] = sha256(old);
  write(directory, { [descriptor]: old, "vmodkit.parts.json": JSON.stringify(record) });
  await expect(generate({ directory })).rejects.toThrow(
    /params is too old for the bundled part db[^]*vmodkit parts update/,
  );
  await updateParts({ directory });
  await generate({ directory });
  fs.rmSync(`${directory}/native/parts/params/list.cpp`);
  await expect(generate({ directory })).rejects.toThrow(/lacks list.cpp[^]*parts update/);
});

test("a record of version 1 is still followed", async () => {
  const { directory } = await helloProject();
  fs.copyFileSync(`${ROOT}/test/fixtures/parts-record-1.json`, `${directory}/vmodkit.parts.json`);
  await updateParts({ directory });
  expect(filesBelow(`${directory}/vendor`)).toContain("timefmt/test.cpp");
});
