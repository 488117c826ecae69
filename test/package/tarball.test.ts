import * as fs from "node:fs";
import path from "node:path";
import { beforeAll, expect, test } from "vitest";
import { startVarnish } from "../../src/index.ts";
import {
  doesItsJob,
  FLAGS,
  folder,
  SLOW,
  succeed,
  testsTypeScript,
  userOf,
} from "../support/installed.ts";
import { ROOT, run, stopOptimising, write } from "../support/project.ts";

const MODULES = ["binlog", "dbrw", "ece", "sql"];
let tarball;

beforeAll(async () => {
  const name = await succeed(["npm", "pack", "--silent", "--pack-destination", folder], {
    cwd: ROOT,
  });
  tarball = path.join(folder, name.trim());
  stopOptimising();
}, SLOW);

test("publint and are-the-types-wrong find nothing, and it has only what it needs", async () => {
  await succeed([`${ROOT}/node_modules/.bin/publint`, "run", tarball, "--strict"]);
  await succeed([
    `${ROOT}/node_modules/.bin/attw`,
    tarball,
    "--profile",
    "esm-only",
    "--no-definitely-typed",
  ]);
  const tops = (await succeed(["tar", "-tf", tarball])).match(/(?<=^package\/)[^/\n]+/gm);
  expect([...new Set(tops)].sort().join(" ")).toBe(
    "CHANGELOG.md LICENSE README.md binding.gyp dist docs native package.json prebuilds templates vcc",
  );
});

test(
  "the tarball does its job for an ordinary user, with npm's scripts turned off",
  async () => {
    const cwd = write(`${folder}/local`, { "package.json": "{}" });
    await succeed(["npm", "install", "--ignore-scripts", ...FLAGS, tarball], { cwd });
    expect(
      await doesItsJob("a home", `${cwd}/node_modules/.bin`, `${cwd}/node_modules/vmodkit`),
    ).toBe(`file:${tarball}`);
    const withoutWabt = userOf("a home without wabt", `${cwd}/node_modules/.bin`, /^wasm2c$/);
    await testsTypeScript(withoutWabt);
  },
  SLOW,
);

test(
  "installed globally, it puts four modules in place with no compiler, or says that it may not",
  async () => {
    const user = userOf("operator", `${folder}/global/bin`, /\+\+|make|ninja/);
    await succeed(["npm", "install", "-g", "--prefix", `${folder}/global`, ...FLAGS, tarball], {
      env: { PATH: user.env.PATH },
    });
    const vmoddir = `${user.cwd}/vmods`;
    expect(
      (await succeed(["vmodkit", "install", "--vmoddir", vmoddir], user)).match(
        /\w+(?=\.so \(prebuilt\))/g,
      ),
    ).toEqual(MODULES.map((name) => `libvmod_${name}`));
    const imports = MODULES.map((name) => `import ${name} from "${vmoddir}/libvmod_${name}.so";`);
    await using varnish = await startVarnish({
      directory: folder,
      vcl: `${imports.join("")} sub vcl_recv { return (synth(200, ece.libcrypto_version())); }`,
    });
    expect((await varnish.fetch("/")).statusText).toMatch(/^OpenSSL/);

    write(user.cwd, { "r.csv": "from,to\n/café,/new\n" });
    expect(await succeed(["dbrw", "try", "r.csv", "/caf%C3%A9"], user)).toMatch("301 /new");

    fs.mkdirSync(`${folder}/closed`, 0o555);
    const refused = await run(["vmodkit", "install", "--vmoddir", `${folder}/closed`], user);
    expect([refused.status, refused.stderr, fs.readdirSync(`${folder}/closed`)]).toEqual([
      1,
      expect.stringContaining("no permission"),
      [],
    ]);
  },
  SLOW,
);
