/** What the tests of an installed vmodkit share. Each test file has its own `folder`. */
import * as fs from "node:fs";
import path from "node:path";
import { afterAll, expect } from "vitest";
import { NOBODY } from "../../scripts/database-programs.ts";
import { makeScratch } from "../../src/system/scratch.ts";
import { pathWithout, read, remove, ROOT, run, write } from "./project.ts";

export const SLOW = 600_000;
export const FLAGS = ["--prefer-offline", "--no-audit", "--no-fund"];
const LOAD =
  'import { loadVmod } from "vmodkit"; console.log((await loadVmod("hello")).call.greet("you"))';

export const folder = makeScratch();
afterAll(() => remove(folder));

export async function succeed(command, options) {
  const result = await run(command, { cwd: folder, ...options });
  expect(result.status, result.all).toBe(0);
  return result.stdout;
}

/** A private home of an ordinary user, with the installed commands on its PATH. */
export function userOf(name, bin, hidden = /^$/) {
  const home = write(path.join(folder, name), { ".keep": "" });
  fs.chmodSync(home, 0o700);
  const user = process.getuid() === 0 ? { uid: NOBODY, gid: NOBODY } : {};
  if (user.uid) fs.chownSync(home, NOBODY, NOBODY);
  const PATH = `${bin}:${pathWithout(hidden, path.join(folder, `${name} path`))}`;
  return { ...user, cwd: home, env: { HOME: home, XDG_CACHE_HOME: `${home}/.cache`, PATH } };
}

/** Returns how the new project depends on vmodkit. */
export async function doesItsJob(name, bin, installed) {
  const user = userOf(name, bin);
  await succeed(["vmodkit", "new", "hello", "-C", "."], user);
  expect(await succeed(["vmodkit", "test"], user)).toBe("1 passed, 0 failed\n");
  fs.mkdirSync(`${user.cwd}/node_modules`);
  fs.symlinkSync(installed, `${user.cwd}/node_modules/vmodkit`);
  expect(await succeed(["node", "--input-type=module", "-e", LOAD], user)).toBe("Hello, you\n");
  const input = fs.readFileSync(`${ROOT}/test/fixtures/binlog/format-1.log`);
  expect(await succeed(["binlogcat", "-t-"], { ...user, input })).toMatch(/^- \/é -128/);
  return JSON.parse(read(user.cwd, "package.json")).devDependencies.vmodkit;
}

/** The user has an empty cache, so the engine must come from the package or from wasm2c. */
export async function testsTypeScript(user) {
  await succeed(["vmodkit", "new", "typed", "--language", "ts"], user);
  const { stdout, all } = await run(["vmodkit", "test", "-C", "vmod-typed"], user);
  expect(stdout, all).toBe("1 passed, 0 failed\n");
  return all;
}
