import { symlinkSync } from "node:fs";
import { expect, test } from "vitest";
import { build } from "../../src/index.ts";
import { edit, pathWithout, read, run, scratch, vmodkit, write } from "../support/project.ts";
import { BARE, MODERN, OLD } from "./projects.ts";

const SLOW = { timeout: 400_000 };
const NO_AUTOTOOLS = /^(auto(re)?conf|autoheader|autom4te|automake|aclocal|libtoolize)/;

async function stepsOfBuild(directory, options = {}) {
  const steps = new Set();
  await build({ directory, ...options, onProgress: (progress) => steps.add(progress?.step) });
  return [...steps].filter((step) => step && step !== "Configuring");
}

test(
  "a checkout builds with its own configure, passes its tests, and git sees no change",
  SLOW,
  async () => {
    const cwd = scratch(MODERN);
    symlinkSync(`${cwd}/README`, `${cwd}/NOTES`);
    await run(["sh", "-c", "git init -q && git add ."], { cwd });
    const status = async () => (await run(["git", "status", "--porcelain"], { cwd })).stdout;
    const before = await status();
    expect(await stepsOfBuild(cwd)).toEqual([
      "Running bootstrap",
      "Running configure",
      "Generating sources",
      "Compiling",
    ]);
    const { stdout, all } = await vmodkit(`${cwd}/src`, ["test"]);
    expect(stdout, all).toBe("3 passed, 0 failed\n");
    expect(all).toContain("off is not built: the project's configure has left it out");
    expect(all).toContain("one at a time, because of wrap.sh");
    expect(all).not.toContain("warning");
    expect(await status()).toBe(before);
    expect((await vmodkit(cwd, ["install", "--prefix", "here"])).stdout).toMatch(
      /libvmod_one.so \(built from source\)\n.*vmod_one.3 \(man page\)\n.*libvmod_two.so/,
    );

    // The inputs of a generated header: first a source of its generator, then a plain file.
    const module = () => read(cwd, ".vmodkit/vmods/libvmod_one.so");
    edit(`${cwd}/src/greeter.c`, "%s%s", "%s there%s");
    expect(await stepsOfBuild(cwd)).toEqual(["Compiling"]);
    expect(module().includes("hi there!")).toBe(true);
    write(cwd, { "src/ending.txt": "?" });
    expect(await stepsOfBuild(cwd, { debug: true })).toEqual(["Compiling"]);
    expect(module().includes("hi there?")).toBe(true);
    expect(module().includes(`${cwd}/src/first.c`)).toBe(true);

    edit(`${cwd}/src/tests/known-fault.vtc`, "false", "true");
    expect((await vmodkit(cwd, ["test", "known-fault"])).all).toContain(
      "it passed, but XFAIL_TESTS",
    );

    edit(`${cwd}/src/first.c`, "word()", "absent()");
    edit(`${cwd}/src/first.c`, "extern int", "const char* absent(void); extern int");
    edit(`${cwd}/src/vmod_two.c`, "= CALLS", "= SEVEN");
    const { stderr } = await vmodkit(cwd, ["build"]);
    expect(stderr).toMatch(/undefined reference to .absent'/);
    expect(stderr).toMatch(/src\/vmod_two.c:5:\d+: error/);
    expect(stderr).not.toContain("tree/src/vmod_two.c");
    expect(stderr).toMatch(/one: \{\n +pkgConfig: [^]*two: \{\n +defines: \{ SEVEN: 1 \}/);
  },
);

test(
  "a checkout that is built in place needs no autotools, and gets our options",
  SLOW,
  async () => {
    const cwd = scratch(OLD);
    const bare = { env: { PATH: pathWithout(NO_AUTOTOOLS) } };
    expect((await vmodkit(cwd, ["build"], bare)).stderr).toMatch(
      /needs autoconf, automake, libtool; .*install.* autoconf automake libtool/,
    );

    const made = await run(["sh", "-c", "autoreconf --install && ./configure && make"], { cwd });
    expect(made.status, made.all).toBe(0);
    write(cwd, { "vmodkit.config.ts": 'export default { configure: ["--without-size"] };' });
    const refused = await vmodkit(cwd, ["build"], bare);
    expect(refused.stderr).toMatch(/error: a size is required\n[^]*autotools\/tree\/config.log/);
    expect(read(cwd, ".vmodkit/autotools/tree/config.log")).toContain("--without-size");

    edit(`${cwd}/vmodkit.config.ts`, "--without-size", "--with-size=2");
    const { stdout, all } = await vmodkit(cwd, ["test"], bare);
    expect(stdout, all).toBe("1 passed, 0 failed\n");
    expect(all).toContain("building: Running configure\n");
    expect(read(cwd, "src/config.h")).toContain("#define SIZE 1");

    edit(`${cwd}/src/vmod_old.c`, "return SIZE", "return SIZE +");
    const { stderr } = await vmodkit(cwd, ["build"], bare);
    expect(stderr).toMatch(/src\/vmod_old.c:4:\d+: error/);
    expect(stderr).not.toContain("tree/src/vmod_old.c");
  },
);

test("a project with only src/*.vcc builds without autotools", async () => {
  const config = "export default { modules: { old: { defines: { SIZE: 2 } } } };";
  const cwd = scratch({ ...BARE, "vmodkit.config.ts": config });
  const env = { PATH: pathWithout(NO_AUTOTOOLS) };
  const { stdout, all } = await vmodkit(cwd, ["test"], { env });
  expect(stdout, all).toBe("1 passed, 0 failed\n");
});
