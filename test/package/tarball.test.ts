import * as fs from "node:fs";
import path from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { startVarnish } from "../../src/index.ts";
import { makeScratch } from "../../src/system/scratch.ts";
import { pathWithout, read, remove, ROOT, run, write } from "../support/project.ts";

const NOBODY = 65534;
const SLOW = 600_000;
const FLAGS = ["--prefer-offline", "--no-audit", "--no-fund"];
const MODULES = ["binlog", "dbrw", "ece", "sql"];
const LOAD =
  'import { loadVmod } from "vmodkit"; console.log((await loadVmod("hello")).call.greet("you"))';
const folder = makeScratch();
let tarball;

async function succeed(command, options) {
  const result = await run(command, { cwd: folder, ...options });
  expect(result.status, result.all).toBe(0);
  return result.stdout;
}

beforeAll(async () => {
  const name = await succeed(["npm", "pack", "--silent", "--pack-destination", folder], {
    cwd: ROOT,
  });
  tarball = path.join(folder, name.trim());
  // What is compiled from here on is only loaded and called, and optimising it would take minutes.
  process.env.CXXFLAGS = `${process.env.CXXFLAGS ?? ""} -O0 -U_FORTIFY_SOURCE`;
}, SLOW);
afterAll(() => remove(folder));

/** A private home of an ordinary user, with the installed commands on its PATH. */
function userOf(name, bin, hidden = /^$/) {
  const home = write(path.join(folder, name), { ".keep": "" });
  fs.chmodSync(home, 0o700);
  const user = process.getuid() === 0 ? { uid: NOBODY, gid: NOBODY } : {};
  if (user.uid) fs.chownSync(home, NOBODY, NOBODY);
  const PATH = `${bin}:${pathWithout(hidden, path.join(folder, `${name} path`))}`;
  return { ...user, cwd: home, env: { HOME: home, XDG_CACHE_HOME: `${home}/.cache`, PATH } };
}

/** Returns how the new project depends on vmodkit. */
async function doesItsJob(name, bin, installed) {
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
async function testsTypeScript(user) {
  await succeed(["vmodkit", "new", "typed", "--language", "ts"], user);
  const { stdout, all } = await run(["vmodkit", "test", "-C", "vmod-typed"], user);
  expect(stdout, all).toBe("1 passed, 0 failed\n");
  return all;
}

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
    "LICENSE README.md binding.gyp dist docs native package.json prebuilds templates vcc",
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

/** A repository of the files as they are now. */
async function gitUrl(name) {
  const repository = `${folder}/${name}`;
  const files = await succeed(
    ["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"],
    { cwd: ROOT },
  );
  for (const file of files.split("\0").filter((name) => name && fs.existsSync(`${ROOT}/${name}`)))
    fs.cpSync(`${ROOT}/${file}`, `${repository}/${file}`);
  await succeed(
    ["sh", "-c", "git init -q && git add . && git -c user.name=n -c user.email=e commit -qm m"],
    { cwd: repository },
  );
  return `git+file://${repository}`;
}

test(
  "from a git URL it builds its addon, does its job, and builds a bundled module",
  async () => {
    const url = await gitUrl("repository");
    const cwd = write(`${folder}/from-git`, { "package.json": "{}" });
    await succeed(["npm", "install", ...FLAGS, url], { cwd });
    const bin = `${cwd}/node_modules/.bin`;
    expect(await doesItsJob("another home", bin, `${cwd}/node_modules/vmodkit`)).toMatch(`${url}#`);
    const withoutWabt = userOf("no wabt", bin, /^wasm2c$/);
    await succeed(["vmodkit", "new", "typed", "--language", "ts", "-C", "."], withoutWabt);
    expect((await run(["vmodkit", "build"], withoutWabt)).stderr).toMatch(
      /wasm2c is missing.*wabt/,
    );
    expect(await testsTypeScript(userOf("wabt", bin))).toContain("Compiling the TypeScript engine");
    expect(
      await succeed(["vmodkit", "install", "ece", "--vmoddir", "."], userOf("builder", bin)),
    ).toBe("installed libvmod_ece.so (built from source)\n");
  },
  SLOW,
);

test(
  "from a git URL it also installs globally",
  async () => {
    const prefix = `${folder}/global-from-git`;
    await succeed(["npm", "install", "-g", "--prefix", prefix, ...FLAGS, await gitUrl("other")]);
    const installed = `${prefix}/lib/node_modules/vmodkit`;
    expect(await doesItsJob("a third home", `${prefix}/bin`, installed)).toBe(`file:${installed}`);
  },
  SLOW,
);
