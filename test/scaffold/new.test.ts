import * as fs from "node:fs";
import { expect, test } from "vitest";
import { addModules, createProject, inspect } from "../../src/index.ts";
import { filesBelow } from "../../src/system/tree.ts";
import { edit, read, ROOT, run, scratch, vmodkit, write } from "../support/project.ts";

const ODD = 'Zoë\'s "best" */ `module` \\\n${name} {{url}} \\';
const contentsOf = (folder) => filesBelow(folder).map((file) => [file, read(folder, file)]);

test("every option lands in its place, and a module in C passes its tests at once", async () => {
  const home = scratch({ ".gitconfig": "[user]\nname = Zoë O'Neil\nemail = zoe@example.test\n" });
  const flags = [
    "--git",
    "--gnits",
    "--version",
    "0.2",
    "--license=mit",
    "--language=c",
    "--url=https://example.test/",
  ];
  const made = await vmodkit(home, ["new", "vmod_Odd", ...flags, "--description", ODD], {
    env: { HOME: home },
  });
  expect(made.status, made.all).toBe(0);
  const folder = `${home}/vmod-Odd`;
  expect(JSON.parse(read(folder, "package.json"))).toMatchObject({
    name: "vmod-odd",
    version: "0.2.0",
    description: ODD,
    license: "MIT",
    author: "Zoë O'Neil <zoe@example.test>",
    homepage: "https://example.test/",
    devDependencies: { vmodkit: `file:${ROOT}` },
  });
  expect((await inspect(`${folder}/vcc/Odd.vmod.ts`)).summary).toBe(ODD.replace("\n", " "));
  expect(filesBelow(folder)).toEqual(
    expect.arrayContaining([
      "AUTHORS",
      "NEWS",
      "README",
      "ChangeLog",
      "THANKS",
      "LICENSE",
      ".clangd",
      ".github/workflows/ci.yml",
      ".github/workflows/release.yml",
    ]),
  );
  expect(
    (await run(["git", "diff", "--cached", "--name-only"], { cwd: folder })).stdout
      .trim()
      .split("\n")
      .sort(),
  ).toEqual(filesBelow(folder));

  await addModules(["second"], { directory: folder });
  for (const name of ["Odd", "second"]) {
    expect(read(folder, `native/vmods/${name}/${name}.c`)).toMatch(
      /^\/\/ SPDX-License-Identifier: MIT\n\/\/\n\/\/ Copyright \(c\) \d+ Zoë O'Neil\n/,
    );
  }
  expect((await vmodkit(folder, ["test"])).stdout).toBe("2 passed, 0 failed\n");
  expect((await vmodkit(folder, ["build", "--target=node"])).stdout).toMatch(
    /Odd +skipped +it is written in C/,
  );
});

test("a licence file as Windows saves it heads each source, and templates can be overridden", async () => {
  const own = scratch({
    terms: "\ufeffMine, é \\\r\n\r\nAll of it.\r\n",
    "t/README.md": "/* {{description}}\n */",
    "t/extra/NAME.txt": "{{name}}",
  });
  const directory = scratch();
  await createProject("hello", {
    directory,
    license: `${own}/terms`,
    template: `${own}/t`,
    description: "a\nb */",
  });
  expect(read(directory, "native/vmods/hello/hello.cpp")).toMatch(
    /^\/\/ Mine, é \\\.\n\/\/\n\/\/ All of it\.\n\n#include/,
  );
  expect([read(directory, "README.md"), read(directory, "extra/hello.txt")]).toEqual([
    "/* a\n * b * /\n */",
    "hello",
  ]);
});

test.each([
  [["new", "my-mod"], 2, /VCL could not import "my-mod"/],
  [["new", "std"], 2, /Varnish has a module of that name/],
  [["new", "a", "--version", "one"], 2, /"one" is not a version/],
  [["new", "a", "--license", "/dev/null"], 2, /the licence \/dev\/null is empty/],
  [["new", "a", "--license", "none"], 2, /there is no licence none/],
  [["new", "a", "-C", "deep/er", "--template", "broken"], 1, /a.vmod.ts:1:/],
  [["new", "other", "-C", "project"], 1, /README.md.* would be overwritten/],
  [["add", "fresh", "hello", "-C", "project"], 1, /declares hello already/],
  [["add", "fresh", "-C", "project", "--template", "broken"], 1, /fresh.vmod.ts:1:/],
  [["add", "fresh", "-C", "project", "--dry-run"], 0, /would write project\/vcc\/fresh.vmod.ts/],
  [["new", "a", "-n"], 0, /would write vmod-a\/package.json/],
])("%j changes nothing", async (args, status, message) => {
  const folder = scratch({ "broken/vcc/NAME.vmod.ts": "export default {" });
  await createProject("hello", { directory: `${folder}/project` });
  const look = () => [contentsOf(folder), fs.readdirSync(folder, { recursive: true }).sort()];
  const before = look();
  expect(await vmodkit(folder, args)).toMatchObject({
    status,
    all: expect.stringMatching(message),
  });
  expect(look()).toEqual(before);
});

test("an optional module and its tests are skipped, and the table says why", async () => {
  const directory = scratch();
  await createProject("first", { directory, language: "c" });
  await addModules(["second", "third"], { directory });
  edit(
    `${directory}/vcc/second.vmod.ts`,
    "functions:",
    'optional: true, link: { pkgConfig: ["absent"] }, functions:',
  );
  write(directory, { ".vmodkit/vmods/libvmod_third.so": "old" });
  expect((await vmodkit(directory, ["build", "--without", "third"])).stdout).toMatch(
    /^second +skipped +pkg-config does not find the library absent.*\nthird +skipped +--without names it\nfirst +built/,
  );
  expect(fs.readdirSync(`${directory}/.vmodkit/vmods`)).toEqual(["libvmod_first.so"]);
  expect((await vmodkit(directory, ["test"])).stdout).toBe("2 passed, 0 failed, 1 skipped\n");
  expect((await vmodkit(directory, ["build", "second"])).stderr).toMatch(/cannot build second/);
});
