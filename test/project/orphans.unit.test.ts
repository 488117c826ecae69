import { copyFileSync, existsSync, renameSync, rmSync } from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { generate } from "../../src/index.ts";
import { edit, helloProject, vmodkit, write } from "../support/project.ts";

const ORPHANS = ["vcc/vmod_hello.vcc", "docs/reference/vmod_hello.md", ".vmodkit/generated/hello"];

async function generatedProject() {
  const { directory } = await helloProject();
  await generate({ directory });
  return { directory, at: (name) => path.join(directory, name) };
}

test("after a rename, what was generated for the old name is reported and then removed", async () => {
  const { directory, at } = await generatedProject();
  renameSync(at("vcc/hello.vmod.ts"), at("vcc/hi.vmod.ts"));
  renameSync(at("native/vmods/hello"), at("native/vmods/hi"));
  edit(at("vcc/hi.vmod.ts"), '"hello"', '"hi"');
  write(directory, { "docs/reference/vmod_mine.md": "# vmod_mine\n" });
  copyFileSync(at(ORPHANS[1]), at("docs/reference/vmod_copy.md"));

  await expect(generate({ directory, check: true })).rejects.toThrow(
    /vmod_hello.vcc is of a module that is gone.*\n.*vmod_hello.md is of a module that is gone/,
  );
  const { stdout } = await vmodkit(directory, ["generate", "--dry-run"]);
  expect(stdout).toContain(ORPHANS.map((name) => `would remove ${name}\n`).join(""));
  expect(ORPHANS.map(at).filter(existsSync)).toHaveLength(3);

  expect((await generate({ directory })).removed).toEqual(ORPHANS.map(at));
  expect(ORPHANS.map(at).filter(existsSync)).toEqual([]);
  for (const name of ["hi", "mine", "copy"])
    expect(existsSync(at(`docs/reference/vmod_${name}.md`)), name).toBe(true);
  expect(await generate({ directory, check: true })).toEqual({ changed: [] });
});

test("a .vcc stays if it is hand-written, a copy, or now the declaration of its sources", async () => {
  const { directory, at } = await generatedProject();
  rmSync(at("vcc/hello.vmod.ts"));
  write(directory, { "vcc/vmod_mine.vcc": '$Module mine 3 "Mine"\n' });
  copyFileSync(at(ORPHANS[0]), at("vcc/vmod_copy.vcc"));
  edit(at("vcc/vmod_copy.vcc"), "$Module hello", "$Module copy");
  expect((await generate({ directory })).removed).toBeUndefined();
  for (const name of ["hello", "mine", "copy"])
    expect(existsSync(at(`docs/reference/vmod_${name}.md`)), name).toBe(true);
});
