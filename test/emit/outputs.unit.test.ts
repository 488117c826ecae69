import { cpSync } from "node:fs";
import path from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { generate, inspect } from "../../src/index.ts";
import { keptFolder, read, remove, ROOT } from "../support/project.ts";

const directory = keptFolder();
const inside = (name) => path.join(directory, name);
beforeAll(async () => {
  cpSync(path.join(ROOT, "test/fixtures/every"), directory, { recursive: true });
  await generate({ directory });
});
afterAll(() => remove(directory));

test.each([
  "vcc/vmod_every.vcc",
  "docs/reference/vmod_every.md",
  ...["every.vmod.hpp", "every.shims.hpp", "every.d.ts", "vmod_every.3"].map(
    (name) => `.vmodkit/generated/every/${name}`,
  ),
])("%s is as it was reviewed", async (name) => {
  await expect(read(directory, name)).toMatchFileSnapshot(
    `__snapshots__/${path.basename(name)}.txt`,
  );
});

test("the generated .vcc declares the same interface, and no text has become a stanza", async () => {
  const signatures = async (file) => {
    const { functions, objects, summary } = await inspect(inside(file));
    const members = [...functions, ...objects, ...objects.flatMap(({ methods }) => methods)];
    return [
      summary,
      ...members.map(({ signature, aliases, restrict }) => [signature, aliases, restrict]),
    ];
  };
  expect(await signatures("vcc/vmod_every.vcc")).toEqual(await signatures("vcc/every.vmod.ts"));
});
