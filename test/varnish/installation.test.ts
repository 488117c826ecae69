import { readdirSync, symlinkSync } from "node:fs";
import path from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { makeScratch } from "../../src/system/scratch.ts";
import { attachVarnish, build, doctor } from "../../src/index.ts";
import { findVarnish } from "../../src/varnish/installation.ts";
import { edit, helloProject, read, remove, scratch, vmodkit, write } from "../support/project.ts";

const real = await findVarnish();

/** A prefix that describes the real installation, but for `changes`. */
function prefixLike(changes = {}, version = real.version.text) {
  const names = [
    "pkgincludedir",
    "pkgdatadir",
    "bindir",
    "sbindir",
    "libdir",
    "vmoddir",
    "vmodtool",
    "vsctool",
  ];
  const lines = names.map((name) => `${name}=${changes[name] ?? real[name]}`);
  return scratch({
    "lib/pkgconfig/varnishapi.pc": `${lines.join("\n")}\nName: V\nDescription: V\nVersion: ${version}\n`,
  });
}

/** A PATH with every program but these. */
function pathWithout(pattern) {
  const folder = makeScratch();
  onTestFinished(() => remove(folder));
  for (const name of readdirSync("/usr/bin").filter((program) => !pattern.test(program))) {
    symlinkSync(path.join("/usr/bin", name), path.join(folder, name));
  }
  return folder;
}

test("doctor passes here, and gives the facts as JSON", async () => {
  const { status, stdout } = await vmodkit(scratch(), ["doctor", "--json"]);
  expect(status).toBe(0);
  expect(JSON.parse(stdout)).toMatchObject({
    ok: true,
    vmoddir: real.vmoddir,
    version: real.version,
  });
});

test.each([
  [
    "a release before 7.1",
    () => prefixLike({}, "6.0.11"),
    /Varnish 6\.0\.11 .* too old: vmodkit needs 7\.1/,
  ],
  [
    "no development package",
    () => scratch(),
    /no varnishapi\.pc under .*install libvarnishapi-dev/,
  ],
  [
    "no vmodtool",
    () => prefixLike({ vmodtool: "/nowhere/vmodtool.py" }),
    /vmodtool\.py is missing.*install libvarnishapi-dev/,
  ],
  [
    "no varnishd",
    () => prefixLike({ sbindir: "/nowhere" }),
    /varnishd is missing.*install varnish/,
  ],
])("%s is refused with what to do", async (_, prefix, message) => {
  const options = { ...(await helloProject()), varnishPrefix: prefix() };
  await expect(build(options)).rejects.toThrow(message);
  expect((await doctor(options)).ok).toBe(false);
});

test("headers and a varnishd of different releases are both named, before compiling", async () => {
  const { directory } = await helloProject();
  const bin = scratch({
    varnishd: "#!/bin/sh\necho 'varnishd (varnish-7.3.9 revision abc)' >&2\n",
  });
  const env = {
    PATH: `${bin}:${process.env.PATH}`,
    VMODKIT_VARNISH_PREFIX: "",
    PKG_CONFIG_PATH: real.pcfiledir,
  };
  const { stderr } = await vmodkit(directory, ["build"], { env });
  expect(stderr).toContain(
    `Varnish ${real.version.text} (${real.pkgincludedir}), but ${bin}/varnishd is 7.3.9`,
  );
});

test("missing tools are named together, and make stands in for Ninja", async () => {
  const { directory } = await helloProject();
  const { stderr } = await vmodkit(directory, ["build"], {
    env: { PATH: pathWithout(/^(python|cmake)/) },
  });
  expect(stderr).toMatch(
    /python3 is missing; run: .*install python3\ncmake is missing; run: .*install cmake/,
  );
  const built = await vmodkit(directory, ["build"], { env: { PATH: pathWithout(/^ninja/) } });
  expect(built).toMatchObject({
    status: 0,
    stderr: "building...\n",
    stdout: expect.stringContaining("hello  built"),
  });
});

test("an upgrade of Varnish rebuilds everything by itself", async () => {
  const { directory } = await helloProject();
  const varnishPrefix = prefixLike();
  const compiled = async () => {
    let output = "";
    await build({ directory, varnishPrefix, onOutput: (text) => (output += text) });
    return output.match(/Building/g)?.length ?? 0;
  };
  expect([await compiled(), await compiled()]).toEqual([8, 0]);
  edit(path.join(varnishPrefix, "lib/pkgconfig/varnishapi.pc"), "Name: V", "Name: W");
  expect(await compiled()).toBe(8);
});

test("a library that does not match its headers is a named error, not a misread", async () => {
  const include = scratch();
  for (const name of readdirSync(real.pkgincludedir).filter((entry) => entry !== "vmod_abi.h")) {
    symlinkSync(path.join(real.pkgincludedir, name), path.join(include, name));
  }
  write(include, {
    "vmod_abi.h": read(real.pkgincludedir, "vmod_abi.h").replace(/\w+"/, 'other"'),
  });

  process.env.XDG_CACHE_HOME = scratch();
  await expect(
    attachVarnish({ varnishPrefix: prefixLike({ pkgincludedir: include }) }),
  ).rejects.toMatchObject({
    code: "mismatch",
    message: expect.stringMatching(/does not fit its headers: .* other; run: .*--reinstall/),
  });
});

test("without Varnish, a module still builds for Node", async () => {
  const { directory } = await helloProject();
  const env = { VMODKIT_VARNISH_PREFIX: scratch() };
  expect((await vmodkit(directory, ["build", "--target", "node"], { env })).stdout).toContain(
    ".vmodkit/node/libvmod_hello.so",
  );
});
