import * as fs from "node:fs";
import path from "node:path";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import {
  createProject,
  doctor,
  install,
  prebuild,
  startVarnish,
  uninstall,
} from "../../src/index.ts";
import { readManifest } from "../../src/build/prebuilt/manifest.ts";
import { sha256 } from "../../src/system/files.ts";
import { filesBelow } from "../../src/system/tree.ts";
import {
  edit,
  keptFolder,
  pathWithout,
  read,
  remove,
  ROOT,
  run,
  scratch,
  vmodkit,
  write,
} from "../support/project.ts";

const original = keptFolder();
const manifestIn = (directory) => JSON.parse(read(directory, "prebuilds/manifest.json"));
beforeAll(async () => {
  await createProject("hello", { directory: original });
  await prebuild({ directory: original });
});
afterAll(() => remove(original));

function copy(directory = scratch()) {
  fs.cpSync(original, directory, { recursive: true, filter: (file) => !file.endsWith(".vmodkit") });
  return directory;
}

const noCompiler = () => ({ PATH: pathWithout(/\+\+|cmake|make|ninja/) });

test("two builds in different folders are the same, byte for byte", async () => {
  const directory = copy(`${scratch()}/else where`);
  remove(`${directory}/prebuilds`);
  await prebuild({ directory });
  expect(manifestIn(directory)).toEqual(manifestIn(original));
  const [entry] = manifestIn(directory).binaries;
  const { vrt } = await doctor({ directory });
  expect(entry).toMatchObject({
    platform: "linux",
    arch: process.arch,
    libc: { name: "glibc" },
    varnish: { vrt },
  });
  expect(fs.readFileSync(`${directory}/prebuilds/${entry.file}`).includes(".symtab")).toBe(false);
});

test("a module that vmodkit has not built is kept, and our own is replaced", async () => {
  const [directory, vmoddir] = [copy(), scratch({ "libvmod_hello.so": "first" })];
  const library = `${vmoddir}/libvmod_hello.so`;
  const { stderr } = await vmodkit(directory, ["install", "--vmoddir", vmoddir]);
  expect(stderr).toMatch(
    /libvmod_hello.so was not vmodkit's, so it is kept as .*\.before-vmodkit\n/,
  );
  expect(await install({ directory, vmoddir })).not.toHaveProperty("kept");
  fs.writeFileSync(library, "second");
  expect((await uninstall({ directory, vmoddir })).kept).toEqual([
    { file: library, copy: `${library}.before-vmodkit.2` },
  ]);
  expect(filesBelow(vmoddir).map((name) => read(vmoddir, name))).toEqual(["first", "second"]);

  const inC = scratch();
  await createProject("hello", { directory: inC, language: "c" });
  await install({ directory: inC, vmoddir });
  expect(await uninstall({ directory: inC, vmoddir })).toEqual({ removed: [library] });
});

test("a prebuilt binary needs no compiler, DESTDIR stages it, and uninstall undoes that", async () => {
  const [directory, stage] = [copy(), scratch()];
  const env = { ...noCompiler(), DESTDIR: stage };
  const { vmoddir, prefix } = await doctor({ directory });
  expect((await vmodkit(directory, ["install", "-n"], { env })).stdout).toMatch(/^would write/);
  expect(filesBelow(stage)).toEqual([]);
  expect((await vmodkit(directory, ["install"], { env })).all).toBe(
    `installed ${stage}${vmoddir}/libvmod_hello.so (prebuilt)\n` +
      `installed ${stage}${prefix}/share/man/man3/vmod_hello.3 (man page)\n`,
  );
  expect(filesBelow(stage)).toEqual(
    [`${vmoddir}/libvmod_hello.so`, `${prefix}/share/man/man3/vmod_hello.3`].map((file) =>
      file.slice(1),
    ),
  );
  await vmodkit(directory, ["uninstall"], { env });
  expect(filesBelow(stage)).toEqual([]);
});

test("a server without Varnish's development files takes a prebuilt binary", async () => {
  const [directory, stage] = [copy(), scratch()];
  const { vmoddir, prefix } = await doctor({ directory });
  const env = { PATH: pathWithout(/\+\+|make|pkg-?conf|python/), DESTDIR: stage };
  expect((await vmodkit(directory, ["install"], { env })).all).toBe(
    `installed ${stage}${vmoddir}/libvmod_hello.so (prebuilt)\n` +
      `installed ${stage}${prefix}/share/man/man3/vmod_hello.3 (man page)\n`,
  );
});

test.each([
  [(entry) => entry.varnish.vrt.major++, /it needs VRT \d+\.\d+, and Varnish/],
  [(entry) => (entry.varnish.syntax = "9.9"), /in syntax 9.9/],
  [(entry) => (entry.libc.version = "9.1"), /it needs glibc 9.1/],
  [(entry) => (entry.arch = "mips"), /it is for linux on mips/],
  [(entry) => (entry.sha256 = sha256("")), /it is damaged/],
  [(entry) => (entry.libraries = []), /not what the manifest describes/],
  [(entry) => (entry.file = "../../x"), /manifest.json is damaged/],
  [
    (entry, folder) => {
      write(folder, { [entry.file]: "junk" });
      entry.sha256 = sha256("junk");
    },
    /not an ELF file/,
  ],
])("a binary that does not fit is never installed (%#)", async (change, reason) => {
  const [directory, vmoddir] = [copy(), scratch()];
  const manifest = manifestIn(directory);
  change(manifest.binaries[0], `${directory}/prebuilds`);
  write(directory, { "prebuilds/manifest.json": JSON.stringify(manifest) });
  const { status, stderr } = await vmodkit(directory, ["install", "--vmoddir", vmoddir], {
    env: noCompiler(),
  });
  expect([status, stderr, filesBelow(vmoddir)]).toEqual([1, expect.stringMatching(reason), []]);
  expect(stderr).toContain("cmake is missing");
});

test("changed sources are built, and a running varnishd gets them at its next load", async () => {
  const [directory, vmoddir] = [copy(), scratch()];
  await install({ directory, vmoddir });
  const vcl = `import hello from "${vmoddir}/libvmod_hello.so"; sub vcl_recv { return (synth(200, hello.greet("you"))); }`;
  await using varnish = await startVarnish({ directory: scratch(), vcl });
  edit(`${directory}/native/vmods/hello/hello.cpp`, "Hello", "Howdy");
  const notices = [];
  await install({ directory, vmoddir, onNotice: (text) => notices.push(text) });
  expect(notices).toEqual([expect.stringContaining("the sources have changed")]);
  expect((await varnish.fetch("/")).statusText).toBe("Hello, you");
  await varnish.use(vcl);
  expect((await varnish.fetch("/")).statusText).toBe("Howdy, you");
  expect((await uninstall({ directory, vmoddir })).removed).toEqual([
    `${vmoddir}/libvmod_hello.so`,
  ]);
});

test("doctor names an installed module that this Varnish cannot load", async () => {
  const [directory, vmoddir] = [copy(), scratch()];
  await install({ directory, vmoddir });
  expect((await doctor({ directory, vmoddir })).ok).toBe(true);
  const file = `${vmoddir}/libvmod_hello.so`;
  fs.writeFileSync(
    file,
    fs.readFileSync(file, "latin1").replace("libc.so.6", "libq.so.6"),
    "latin1",
  );
  expect((await vmodkit(directory, ["doctor", "--vmoddir", vmoddir])).stdout).toMatch(
    /FAIL +libvmod_hello.so .*needs libq.so.6/,
  );
});

test("a project sees the modules of a package that it depends on", async () => {
  const directory = scratch({ "package.json": '{ "dependencies": { "vmod-hello": "1" } }' });
  copy(`${directory}/node_modules/vmod-hello`);
  fs.cpSync(`${original}/test/vtc`, `${directory}/test`, { recursive: true });
  const env = noCompiler();
  expect((await vmodkit(directory, ["test"], { env })).stdout).toBe("1 passed, 0 failed\n");
  expect(fs.readdirSync((await vmodkit(directory, ["path"])).stdout.trim())).toEqual([
    "libvmod_hello.so",
  ]);
  expect((await install({ directory, vmoddir: scratch() })).modules).toMatchObject([
    { name: "hello", prebuilt: true },
  ]);

  remove(`${directory}/node_modules/vmod-hello/prebuilds`);
  const cache = process.env.XDG_CACHE_HOME;
  onTestFinished(() => void Object.assign(process.env, { XDG_CACHE_HOME: cache ?? "" }));
  process.env.XDG_CACHE_HOME = scratch();
  await using varnish = await startVarnish({
    directory,
    vcl: 'import hello; sub vcl_recv { return (synth(200, hello.greet("you"))); }',
  });
  expect((await varnish.fetch("/")).statusText).toBe("Hello, you");
});

test("the binaries of other machines can be merged", async () => {
  const directory = copy();
  const other = path.join(copy(), "prebuilds");
  const manifest = manifestIn(directory);
  fs.renameSync(`${other}/${manifest.binaries[0].file}`, `${other}/arm.so`);
  Object.assign(manifest.binaries[0], { file: "arm.so", arch: "mips" });
  write(other, { "manifest.json": JSON.stringify(manifest) });
  await prebuild({ directory, merge: [other] });
  expect(manifestIn(directory).binaries.map(({ arch }) => arch)).toEqual(["mips", process.arch]);
  expect((await install({ directory, vmoddir: scratch() })).modules[0].prebuilt).toBe(true);
});

test("a checkout with other line ends still takes the prebuilt binary", async () => {
  const directory = copy();
  const body = "native/vmods/hello/hello.cpp";
  write(directory, { [body]: read(directory, body).replaceAll("\n", "\r\n") });
  expect((await install({ directory, vmoddir: scratch() })).modules[0].prebuilt).toBe(true);
});

test.each([install, uninstall])("Varnish's own modules are left alone (%#)", async (action) => {
  const directory = scratch({ "vcc/vmod_std.vcc": '$Module std 3 "Ours"\n' });
  const vmoddir = scratch({ "libvmod_std.so": "theirs" });
  await expect(action({ directory, vmoddir })).rejects.toThrow("one of Varnish's own modules");
  expect(read(vmoddir, "libvmod_std.so")).toBe("theirs");
});

test.each(["install", "uninstall"])("%s leaves a file of dpkg's alone", async (command) => {
  const vmoddir = scratch({ "libvmod_hello.so": "theirs" });
  const DPKG_ADMINDIR = scratch({
    status: `Package: vmod-hello\nStatus: install ok installed\nVersion: 1\nArchitecture: all\nMaintainer: m\nDescription: d\n`,
    "info/vmod-hello.list": `${vmoddir}/libvmod_hello.so\n`,
  });
  const args = [command, "--vmoddir", vmoddir];
  const { stderr } = await vmodkit(copy(), args, { env: { DPKG_ADMINDIR } });
  expect(stderr).toContain("belongs to the package vmod-hello");
  expect(read(vmoddir, "libvmod_hello.so")).toBe("theirs");
});

test("what a build under sudo writes belongs to the project's owner", async () => {
  const directory = scratch();
  await createProject("hello", { directory, language: "c" });
  const owner = process.getuid() || 65534;
  await run(["chown", "-R", String(owner), directory]);
  const args = ["install", "--vmoddir", scratch()];
  expect((await vmodkit(directory, args, { env: { SUDO_UID: String(owner) } })).status).toBe(0);
  expect((await run(["find", directory, "!", "-uid", String(owner)])).all).toBe("");
});

test("a manifest of version 1 is still read", () => {
  expect(readManifest(`${ROOT}/test/fixtures/manifest-1.json`)).toMatchObject([
    { name: "hello", varnish: { vrt: { major: 15 } } },
  ]);
});
