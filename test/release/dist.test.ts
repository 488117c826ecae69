import * as fs from "node:fs";
import { expect, test } from "vitest";
import {
  changelog,
  createProject,
  dist,
  distcheck,
  doctor,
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

test("the tarball has the sources and no more, and distcheck finds what it lacks", async () => {
  const directory = write(await project(), {
    ".env": "secret",
    "node_modules/x/y": "",
    "new.txt": "",
    "deep/.env.local": "secret",
  });
  fs.symlinkSync(scratch({ "linked.txt": "" }), `${directory}/shared`);
  const { file, suite } = await distcheck({ directory });
  const names = (await run(["tar", "-tf", file])).stdout;
  expect([suite.passed, file]).toEqual([1, `${directory}/vmod-hello-0.1.0.tar.gz`]);
  expect(names).toContain("vmod-hello-0.1.0/new.txt\n");
  expect(names).toContain("vmod-hello-0.1.0/shared/linked.txt\n");
  expect(names).not.toMatch(/\.env|node_modules|\.vmodkit|\.git\//);

  write(directory, { "native/vmods/hello/ignored.h": "", ".git/info/exclude": "ignored.h" });
  edit(`${directory}/native/vmods/hello/hello.c`, "#include", '#include "ignored.h"\n#include');
  await expect(distcheck({ directory })).rejects.toThrow(/ignored.h/);
});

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
