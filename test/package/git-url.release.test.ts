import * as fs from "node:fs";
import { beforeAll, expect, test } from "vitest";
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

beforeAll(stopOptimising);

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

test(
  "a clone that has been built and moved builds again",
  async () => {
    const [before, after] = [`${folder}/before`, `${folder}/after`];
    await succeed(["git", "clone", "-q", (await gitUrl("third")).replace("git+", ""), before]);
    const build = ["sh", "-c", "npm run setup && node dist/cli/vmodkit.js build ece"];
    await succeed(build, { cwd: before });
    fs.renameSync(before, after);
    fs.appendFileSync(`${after}/native/addon/unit.cpp`, "// An edit.\n");
    await succeed(build, { cwd: after });
    const version =
      'import { loadVmod } from "vmodkit"; console.log((await loadVmod("ece")).call.libcrypto_version())';
    expect(await succeed(["node", "--input-type=module", "-e", version], { cwd: after })).toMatch(
      /^OpenSSL/,
    );
  },
  SLOW,
);
