import { chmodSync, chownSync } from "node:fs";
import path from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { makeScratch } from "../../src/system/scratch.ts";
import { remove, ROOT, run, write } from "../support/project.ts";

const NOBODY = 65534;

test("the packed tarball does its job for an ordinary user, and names what builds its addon", async () => {
  const folder = makeScratch();
  onTestFinished(() => remove(folder));
  const succeed = async (command, options) => {
    const result = await run(command, { cwd: folder, ...options });
    expect(result.status, result.all).toBe(0);
    return result.stdout;
  };
  // Packed from a copy without scripts: `prepare` would rewrite dist/ under the other tests.
  const { files, scripts, ...manifest } = (await import("../../package.json")).default;
  write(folder, {
    "copy/package.json": JSON.stringify({
      ...manifest,
      files,
      scripts: { install: scripts.install },
    }),
    "package.json": "{}",
  });
  await succeed(["cp", "-r", ...files.map((name) => path.join(ROOT, name)), "copy"]);
  const tarball = (await succeed(["npm", "pack", "--silent", "./copy"])).trim();
  await succeed([
    "npm",
    "install",
    "--ignore-scripts",
    "--prefer-offline",
    "--no-audit",
    `./${tarball}`,
  ]);

  const home = write(path.join(folder, "a home"), { ".keep": "" });
  chmodSync(home, 0o700);
  const user = process.getuid() === 0 ? { uid: NOBODY, gid: NOBODY } : {};
  if (user.uid) chownSync(home, NOBODY, NOBODY);
  const asUser = {
    ...user,
    cwd: home,
    env: { HOME: home, PATH: `${path.dirname(process.execPath)}:/usr/bin:/bin` },
  };
  const vmodkit = path.join(folder, "node_modules/.bin/vmodkit");
  await succeed([vmodkit, "new", "hello", "-C", "."], asUser);
  expect(await succeed([vmodkit, "test"], asUser)).toBe("1 passed, 0 failed\n");

  const script =
    'import { loadVmod } from "vmodkit"; console.log((await loadVmod("hello")).call.greet("you"))';
  const load = [process.execPath, "--input-type=module", "-e", script];
  expect((await run(load, asUser)).stderr).toMatch(
    /addon does not load: .*; run: npm rebuild vmodkit/,
  );
  const nodedir = path.resolve(process.execPath, "../..");
  await succeed(["npm", "rebuild", "vmodkit"], {
    env: { npm_config_nodedir: nodedir, JOBS: "max" },
  });
  expect(await succeed(load, asUser)).toBe("Hello, you\n");
});
