import * as fs from "node:fs";
import { expect, test } from "vitest";
import {
  changelog,
  createProject,
  dist,
  distcheck,
  doctor,
  importParts,
  startVarnish,
} from "../../src/index.ts";
import { edit, read, run, scratch, write } from "../support/project.ts";

async function project(options) {
  const directory = scratch();
  await createProject("hello", {
    directory,
    language: "c",
    git: true,
    realName: "Zoë",
    email: "z@example.test",
    ...options,
  });
  return directory;
}

async function git(cwd, ...args) {
  const command = ["git", "-c", "user.name=Z", "-c", "user.email=z@example.test", ...args];
  const { status, all } = await run(command, { cwd });
  expect(status, all).toBe(0);
}

async function pack(directory) {
  const notices = [];
  const { file } = await dist({ directory, onNotice: (text) => notices.push(text) });
  const names = (await run(["tar", "-tf", file])).stdout.replaceAll("vmod-hello-0.1.0/", "");
  return {
    names: names.split("\n"),
    leftOut: notices.map((text) => text.replace("left out ", "")),
  };
}

test("a checkout's tarball has what is tracked or generated, and each other file is named", async () => {
  const others = [
    ".env",
    ".envrc",
    "deep/.env.local",
    "ece.keys",
    "ignored.txt",
    "outside",
    "to-keys",
  ];
  const directory = write(await project(), {
    ...Object.fromEntries(others.slice(0, 5).map((name) => [name, "secret"])),
    ".git/info/exclude": "ignored.txt",
    "node_modules/x/y": "",
    "docs/own.txt": "",
    "vmodkit.config.mjs": 'export default { hooks: { beforeDist: "echo 1 > VERSION" } };',
  });
  fs.chmodSync(`${directory}/ece.keys`, 0o600);
  fs.symlinkSync(scratch({ "linked.txt": "" }), `${directory}/outside`);
  fs.symlinkSync("ece.keys", `${directory}/to-keys`);
  fs.symlinkSync("docs", `${directory}/manual`);
  await git(directory, "init", "--quiet", "inner");
  await git(write(`${directory}/inner`, { "in.txt": "", "inner.keys": "" }), "add", "in.txt");
  await git(`${directory}/inner`, "commit", "-m", "Begin");
  await git(directory, "add", "-f", ".env", "to-keys", "manual", "docs/own.txt", "*.mjs");
  await git(directory, "add", "inner");
  await git(directory, "rm", "-r", "--cached", "docs/reference");

  const { names, leftOut } = await pack(directory);
  expect(leftOut).toEqual([...others, "inner/inner.keys"].sort());
  expect(
    names.filter((name) => leftOut.includes(name) || /node_modules|\.git\//.test(name)),
  ).toEqual([]);
  expect(names).toEqual(
    expect.arrayContaining([
      "VERSION",
      "manual/own.txt",
      "inner/in.txt",
      "docs/reference/vmod_hello.md",
    ]),
  );
  const { file, suite } = await distcheck({ directory });
  expect([suite.passed, file]).toEqual([1, `${directory}/vmod-hello-0.1.0.tar.gz`]);
});

test("dist fails if the build needs a file that is left out", async () => {
  const directory = write(await project(), { "native/vmods/hello/more.c": "int more;\n" });
  await expect(pack(directory)).rejects.toThrow(/would lack native.vmods.hello.more.c; .*git add/);
  fs.renameSync(`${directory}/native/vmods/hello/more.c`, `${directory}/more.h`);
  expect((await pack(directory)).leftOut).toEqual(["more.h"]);
  edit(
    `${directory}/native/vmods/hello/hello.c`,
    "#include",
    '#include "../../../more.h"\n#include',
  );
  await expect(pack(directory)).rejects.toThrow("does not build without more.h");
});

test("a tracked archive is packed, and a tracked file that is missing is named", async () => {
  const directory = write(await project(), { "dep-1.tar.gz": "", "gone.txt": "" });
  await git(directory, "add", "-f", "dep-1.tar.gz", "gone.txt");
  fs.rmSync(`${directory}/gone.txt`);
  expect(await pack(directory)).toEqual({
    names: expect.arrayContaining(["dep-1.tar.gz"]),
    leftOut: ["gone.txt"],
  });
  fs.mkdirSync(`${directory}/inner`);
  await git(directory, "update-index", "--add", "--cacheinfo", `160000,${"1".repeat(40)},inner`);
  await expect(pack(directory)).rejects.toThrow("git submodule update --init");
});

test("without git, ignored files and those of other tools stay out", async () => {
  const files = { ".gitignore": "*.pem", "key.pem": "", ".hg/hgrc": "", "config.log": "" };
  const { names, leftOut } = await pack(write(await project({ git: false }), files));
  expect([names.filter((name) => name in files), leftOut]).toEqual([[".gitignore"], ["key.pem"]]);
});

test("dist does not take a repository that git cannot read for none", async () => {
  const directory = write(await project(), { ".git/HEAD": "damaged" });
  await expect(pack(directory)).rejects.toThrow("git failed");
});

test("without git, a file that is less readable than the declarations is refused", async () => {
  const directory = write(await project({ git: false }), {
    "ece.keys": "",
    "private/a": "",
    ".envrc": "",
  });
  fs.chmodSync(`${directory}/ece.keys`, 0o640);
  fs.chmodSync(`${directory}/private`, 0o700);
  await expect(pack(directory)).rejects.toThrow("declarations: ece.keys, private/a;");
  await run(["chmod", "-R", "go=", directory]);
  expect(await pack(directory)).toEqual({
    names: expect.arrayContaining(["private/a"]),
    leftOut: [".envrc"],
  });
});

test.each([true, false])(
  "a link must stay inside, unless it is a part's (git: %s)",
  async (hasGit) => {
    const directory = await project({ git: hasGit });
    await importParts(["params"], { directory, symbolic: true });
    expect((await pack(directory)).names).toContain("native/parts/params/list.cpp");
    const secret = `${scratch({ secret: "" })}/secret`;
    for (const name of ["a-link", "native/parts/params/list.cpp"]) {
      fs.rmSync(`${directory}/${name}`, { force: true });
      fs.symlinkSync(secret, `${directory}/${name}`);
      if (hasGit) await git(directory, "add", name);
      await expect(pack(directory)).rejects.toThrow(`${name} is a link to ${secret}, outside`);
      fs.rmSync(`${directory}/${name}`);
      if (hasGit) await git(directory, "rm", "--cached", name);
    }
  },
);

test("the Debian package depends on Varnish's ABI and its libraries' versions, and dpkg installs a module that loads", async () => {
  const directory = await project({ description: "Two\nlines", license: "bsd" });
  write(directory, {
    "vmodkit.config.ts": 'export default { modules: { hello: { pkgConfig: ["zlib"] } } };',
    // This function came with zlib 1.2.9.
    "native/vmods/hello/sum.c": `#include <zlib.h>
      __attribute__((constructor)) static void sum(void) { adler32_z(1, 0, 0); }\n`,
  });
  const { file } = await dist({ directory, deb: true });
  const { vrt, vmoddir } = await doctor({ directory });
  expect(
    (await run(["dpkg-deb", "--field", file, "Depends", "Maintainer", "Description"])).stdout,
  ).toMatch(
    new RegExp(
      `^Depends: varnishabi-${vrt.major}.${vrt.minor}(, libc6 .*)?, zlib1g \\(>= 1:1\\.2\\.(9|1\\d).*\\)\nMaintainer: Zoë <z@example.test>\nDescription: Two lines\n$`,
    ),
  );
  // Into a root of its own, whose varnish provides what Debian's does.
  const status = `Package: varnish\nStatus: install ok installed\nVersion: 1\nArchitecture: all\nMaintainer: m\nDescription: d\nProvides: varnishabi-${vrt.major}.${vrt.minor}, libc6 (= 9), zlib1g (= 1:9)\n`;
  const root = scratch({ "var/lib/dpkg/status": status, "var/lib/dpkg/info/varnish.list": "" });
  const installed = await run([
    "dpkg",
    `--root=${root}`,
    `--log=${root}/log`,
    "--force-not-root",
    "--force-bad-path",
    "-i",
    file,
  ]);
  expect(installed.status, installed.all).toBe(0);
  const vcl = `import hello from "${root}${vmoddir}/libvmod_hello.so"; sub vcl_recv { return (synth(200, hello.greet("deb"))); }`;
  await using varnish = await startVarnish({ directory: root, vcl });
  expect((await varnish.fetch("/")).statusText).toBe("Hello, deb");
});

test("changelog writes GNU's form, and never over somebody's own", async () => {
  const directory = await project({ strictness: "gnu" });
  const env = { GIT_AUTHOR_DATE: "2026-01-02T12:00Z" };
  const commit = (...args) =>
    run(["git", "-c", "user.name=Zoë", "-c", "user.email=z@example.test", "commit", ...args], {
      cwd: directory,
      env,
    });
  await commit("-m", "Begin", "NEWS");
  await commit("-m", "Go on\n\nWith a reason.", "README", "AUTHORS");
  await changelog({ directory });
  expect(read((await changelog({ directory })).file)).toMatch(
    /^2026-01-02 {2}Zoë {2}<z@example.test>\n\n\tGo on\n\t\* AUTHORS:\n\t\* README:\n\tWith a reason.\n\n\tBegin\n\t\* NEWS:\n\nGenerated/,
  );
  fs.writeFileSync(`${directory}/ChangeLog`, "mine");
  await expect(changelog({ directory })).rejects.toThrow(/was not written by vmodkit/);
});
