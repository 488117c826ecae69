import { cpSync, mkdirSync } from "node:fs";
import path from "node:path";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { compileReader } from "../../src/addon/reader.ts";
import { dist, install, prebuild, startVarnish, varnishtest } from "../../src/index.ts";
import { readElf } from "../../src/system/elf.ts";
import { makeScratch } from "../../src/system/scratch.ts";
import { readableFile } from "../../src/testing/vtc/staged-copy.ts";
import { findVarnish } from "../../src/varnish/installation.ts";
import { findServer } from "../../src/varnish/server.ts";
import { CLI, edit, helloProject, keptFolder, read, remove, run } from "../support/project.ts";
import { scratch, start, vmodkit, write } from "../support/project.ts";
import { renameInstallation } from "../support/renamed-installation.ts";

const real = await findVarnish();
const varnishPrefix = makeScratch();
const env = renameInstallation(real, varnishPrefix);
const directory = keptFolder();
const vinyl = { directory, varnishPrefix };
/** Varnish 7.1 has no such command. */
const HAS_INCLUDE = read(real.varnishtest).includes("CMD include");

beforeAll(() => helloProject(directory));
afterAll(() => [directory, varnishPrefix].forEach(remove));

function otherPrefix() {
  const prefix = makeScratch();
  onTestFinished(() => remove(prefix));
  return prefix;
}

/** Each word that looks like a keyword is data, unless it starts a command. */
function vtcIn(title, keyword, admin, setup) {
  return `${title} "written for ${keyword}"
feature 64bit cmd true
${HAS_INCLUDE ? 'include "${testdir}/start.inc"' : setup}
shell {test -f "\${testdir}/start.inc"}
loop 2 {
  ${keyword} v1 -cliok ping
}
shell -expect PONG {
  ${admin} -n \${v1_name} ping
}
client c1 -connect \${v1_sock} {
  txreq
  rxresp
  expect resp.bodylen == ${`\n${keyword} v1\n`.length}
  expect resp.body ~ "(?m)^${keyword} v1$"
} -run
`;
}

function dialect(title, keyword, admin) {
  const setup = `${keyword} v1 -vcl {
import vtc;
backend default none;
sub vcl_recv { return (synth(200)); }
sub vcl_synth { set resp.body = {"
${keyword} v1
"}; return (deliver); }
} -start
`;
  return {
    [`test/${keyword} words/a.vtc`]: vtcIn(title, keyword, admin, setup),
    [`test/${keyword} words/start.inc`]: setup,
  };
}

const DIALECTS = {
  ...dialect("varnishtest", "varnish", "varnishadm"),
  ...dialect("vinyltest", "vinyl", "vinyladm"),
  ...dialect("vtest", "vcache", "vinyladm"),
};

test("the renamed tester refuses Varnish's keywords", async () => {
  const cwd = scratch({ "a.vtc": 'vtest "a"\nvarnish v1\n', "b.vtc": 'varnishtest "b"\n' });
  const tester = path.join(varnishPrefix, "bin/vinyltest");
  expect((await run([tester, "a.vtc"], { cwd })).all).toContain('Unknown command: "varnish"');
  expect((await run([tester, "b.vtc"], { cwd })).status).not.toBe(0);
});

test("a new project, and VTC files in every dialect, pass on Vinyl Cache", async () => {
  write(directory, DIALECTS);
  const { all, status } = await vmodkit(directory, ["test"], { env });
  expect(all).toContain("4 passed");
  expect(status).toBe(0);
  await varnishtest({
    ...vinyl,
    vcl: "sub vcl_recv { return (synth(200, hello.greet(req.url))); }",
  });
});

test("every dialect passes on Varnish, and on a tester that knows only vcache", async () => {
  const folder = scratch(DIALECTS);
  for (const chosen of [{}, renameInstallation(real, otherPrefix(), "vcache")])
    expect((await vmodkit(folder, ["test", "."], { env: chosen })).all).toContain("3 passed");
});

test("included files are translated too, also when they include each other", () => {
  const folder = scratch({
    "plain.vtc": 'vtest "a"\nvarnish v1\n',
    "a.vtc": 'vtest "a"\ninclude ${top}/b.inc ${tmpdir}/later\n',
    "b.inc": "vinyl v1\ninclude ${testdir}/b.inc\n",
  });
  const stage = { folder: otherPrefix(), varnish: real, command: ["-D", `top=${folder}`] };
  mkdirSync(path.join(stage.folder, "bin"));
  const staged = (name) =>
    readableFile(stage, path.join(folder, name), Buffer.from(read(folder, name)));
  expect(staged("plain.vtc")).toBe(path.join(folder, "plain.vtc"));
  const [, copy] = /^include (\S+) \$\{tmpdir\}\/later$/m.exec(read(staged("a.vtc")));
  expect(read(copy)).toBe(`varnish v1\ninclude ${copy}\n`);
});

test("a failure in a translated command has its line and its title", async () => {
  const command = 'varnish v1 -cliok "no.such.command with arguments that make the line long"';
  const folder = scratch({
    "a.vtc": `vinyltest "the title"\n\n${command}\n`,
    "b.vtc": 'varnishtest "b"\nshell {test -f "${testdir}/missing"}\n',
  });
  const { all } = await vmodkit(folder, ["test", "."], { env });
  expect(all).toContain("a.vtc:3");
  expect(all).toContain("b.vtc:2");
  expect(all).toContain("the title");
});

test("startVarnish reads counters and the log, and dev --instance reloads it", async () => {
  const vcl = "import hello; sub vcl_recv { return (synth(200, hello.greet(req.url))); }";
  await using cache = await startVarnish({ ...vinyl, vcl });
  expect((await cache.fetch("/a")).statusText).toBe("Hello, /a");
  expect(cache.stats()["MAIN.client_req"]).toBe(1);
  const { value } = await cache.log({ tags: ["ReqURL"] }).next();
  expect(value.records).toEqual([{ tag: "ReqURL", text: "/a" }]);
  expect(readElf(await compileReader(await findVarnish(vinyl))).needed).toContain(
    "libvinylapi.so.3",
  );

  write(directory, { "b.vcl": `vcl 4.1; backend b none; ${vcl.replace("req.url", '"b"')}` });
  const args = ["dev", "--instance", cache.name, "--vcl", "b.vcl"];
  const dev = start([process.execPath, CLI, ...args], { cwd: directory, env });
  onTestFinished(async () => {
    dev.child.kill("SIGINT");
    await dev.ended;
  });
  await dev.seen(/serving hello at the instance/);
  expect((await cache.fetch("/")).statusText).toBe("Hello, b");
});

test("each product gets its own prebuilt binary, also on a server without headers", async () => {
  const manifest = () => JSON.parse(read(directory, "prebuilds/manifest.json"));
  const installed = async (options) => {
    const notices = [];
    const destdir = scratch();
    await install({ directory, destdir, onNotice: (text) => notices.push(text), ...options });
    return { destdir, notices: notices.join("\n") };
  };
  await prebuild(vinyl);
  expect((await installed({})).notices).toContain("it is for Vinyl Cache, and this is Varnish");
  await prebuild({ directory });
  expect(manifest().version).toBe(1);
  const builds = manifest().binaries.map(({ varnish }) => varnish.build.split(" ")[0]);
  expect(builds.sort()).toEqual(["Varnish", "Vinyl"]);

  const server = otherPrefix();
  mkdirSync(path.join(server, "sbin"));
  cpSync(path.join(varnishPrefix, "sbin/vinyld"), path.join(server, "sbin/vinyld"));
  const found = await findServer({ varnishPrefix: server });
  expect(found).toMatchObject({ names: { daemon: "vinyld" } });
  const places = [
    [server, found.vmoddir],
    [varnishPrefix, path.join(varnishPrefix, "lib/vinyl-cache/vmods")],
  ];
  for (const [prefix, vmoddir] of places) {
    const { destdir, notices } = await installed({ varnishPrefix: prefix });
    expect(notices).toBe("");
    expect(read(destdir, vmoddir, "libvmod_hello.so").includes("Vinyl C ")).toBe(true);
  }
  await expect(findVarnish({ varnishPrefix: server })).rejects.toThrow(/install libvinylapi-dev/);
});

test("a Debian package depends on the series of Vinyl Cache that it was built for", async () => {
  const { file } = await dist({ ...vinyl, deb: true });
  const { text, major, minor } = real.version;
  expect((await run(["dpkg-deb", "--field", file, "Depends"])).stdout).toContain(
    `vinyl-cache (>= ${text}), vinyl-cache (<< ${major}.${minor + 1})`,
  );
});

test("of two installations, doctor takes the chosen one and names the other", async () => {
  const folders = [real.pcfiledir, path.join(varnishPrefix, "lib/pkgconfig")];
  const both = { VMODKIT_VARNISH_PREFIX: "", PKG_CONFIG_LIBDIR: folders.join(":") };
  const doctor = (more) =>
    vmodkit(scratch(), ["doctor", "--json"], {
      env: { ...both, PATH: `${real.sbindir}:${process.env.PATH}`, PKG_CONFIG_PATH: "", ...more },
    });
  const usual = await doctor({});
  expect(JSON.parse(usual.stdout).names.daemon).toBe("varnishd");
  expect(usual.stdout).toMatch(/Vinyl Cache .* is not used; .* VMODKIT_VARNISH_FLAVOR=vinyl/);
  for (const more of [{ VMODKIT_VARNISH_FLAVOR: "vinyl" }, { PKG_CONFIG_PATH: folders[1] }]) {
    expect(JSON.parse((await doctor(more)).stdout)).toMatchObject({
      ok: true,
      varnishd: path.join(varnishPrefix, "sbin/vinyld"),
      varnishtest: path.join(varnishPrefix, "bin/vinyltest"),
    });
  }
  expect((await doctor({ VMODKIT_VARNISH_FLAVOR: "lp" })).all).toContain("varnish or vinyl");
});

test("a release that is newer than any known one builds, with a notice", async () => {
  const prefix = otherPrefix();
  const future = renameInstallation(real, prefix);
  edit(path.join(prefix, "lib/pkgconfig/vinylapi.pc"), `: ${real.version.text}`, ": 9.2.0");
  const bin = scratch({ vinyld: "#!/bin/sh\necho 'vinyld (vinyl-cache-9.2.0 revision a)'\n" });
  const chosen = {
    PATH: `${bin}:${future.PATH}`,
    VMODKIT_VARNISH_PREFIX: "",
    PKG_CONFIG_PATH: path.join(prefix, "lib/pkgconfig"),
  };
  for (const command of ["doctor", "build"]) {
    const { status, all } = await vmodkit(directory, [command], { env: chosen });
    expect(all).toContain("Vinyl Cache 9.2.0 is newer than 9.1");
    expect(status).toBe(0);
  }
});
