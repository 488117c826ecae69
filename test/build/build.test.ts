import { appendFileSync, chmodSync, existsSync, rmSync, writeFileSync } from "node:fs";
import path from "node:path";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { build, createProject, generate, startVarnish, vmodPath } from "../../src/index.ts";
import { readElf } from "../../src/system/elf.ts";
import { makeScratch } from "../../src/system/scratch.ts";
import {
  edit,
  helloProject,
  keptFolder,
  pathWithout,
  read,
  remove,
  run,
  scratch,
  vmodkit,
} from "../support/project.ts";
import { answerWhileStopping } from "../support/stopping.ts";

const directory = keptFolder();
const library = path.join(directory, ".vmodkit/vmods/libvmod_hello.so");
const declaration = path.join(directory, "vcc/hello.vmod.ts");
let body;

beforeAll(async () => {
  ({ body } = await helloProject(directory));
  await build({ directory });
});
afterAll(() => remove(directory));

function restoreAfterwards(file) {
  const text = read(file);
  onTestFinished(() => writeFileSync(file, text));
}

test("a release build is hardened, and exports only its data", async () => {
  const elf = readElf(library);
  expect([...elf.defined]).toEqual(["Vmod_hello_Data"]);
  expect(elf.undefined).toContain("__stack_chk_fail");
  const { stdout } = await run(["readelf", "-ldW", library]);
  expect(stdout).toMatch(/GNU_RELRO[^]*BIND_NOW/);
  const entry = JSON.parse(read(directory, "compile_commands.json")).find(
    ({ file }) => file === body,
  );
  expect(entry.command).toMatch(/-O2 .*-D_FORTIFY_SOURCE=2/);
  expect((await vmodkit(directory, ["path"])).stdout).toBe(`${path.dirname(library)}\n`);
});

test("nothing is compiled again without a change, unless that is forced", async () => {
  const compiled = async (options) => {
    let output = "";
    await build({ directory, ...options, onOutput: (text) => (output += text) });
    return output.match(/Building/g)?.length ?? 0;
  };
  expect(await compiled()).toBe(0);
  appendFileSync(body, "\n");
  expect(await compiled()).toBe(1);
  expect(await compiled({ force: true })).toBe(8);
});

test.each([
  ["missing", '#include "hello.vmod.hpp"\n'],
  [
    "mistyped",
    '#include "hello.vmod.hpp"\nvmodkit::String vmod::hello::greet(vmodkit::Context&, int) { return {}; }\n',
  ],
])("a %s body is a build error that gives the signature", async (_, text) => {
  restoreAfterwards(body);
  writeFileSync(body, text);
  const { status, stderr } = await vmodkit(directory, ["build"]);
  expect(status).toBe(1);
  expect(stderr).toContain("vcc/hello.vmod.ts:7:5: vmod::hello::greet has no body");
  expect(stderr).toContain(
    "vmodkit::String vmod::hello::greet(vmodkit::Context& ctx, vmodkit::String name)",
  );
});

test("a missing class or method is a build error that gives the signature", async () => {
  restoreAfterwards(declaration);
  restoreAfterwards(body);
  edit(
    declaration,
    "functions:",
    "objects: { o: { methods: { get: { returns: t.INT } } } }, functions:",
  );
  await expect(build({ directory })).rejects.toThrow("define class vmod::hello::o in hello.cpp");
  appendFileSync(body, "class vmod::hello::o { public: explicit o(vmodkit::Context&) {} };\n");
  await expect(build({ directory })).rejects.toThrow(
    "needs the public member vmodkit::Int get(vmodkit::Context& ctx)",
  );
});

test("a library that is not linked, or not installed, is a build error that names it", async () => {
  restoreAfterwards(declaration);
  restoreAfterwards(body);
  edit(body, "  return", "  sqlite3_libversion();\n  return");
  edit(body, "\n\n", "\n#include <sqlite3.h>\n");
  await expect(build({ directory })).rejects.toThrow(
    /nothing defines sqlite3_libversion; name the library/,
  );
  edit(declaration, "functions:", 'link: { pkgConfig: ["no-such-library"] }, functions:');
  await expect(build({ directory })).rejects.toThrow(
    "pkg-config does not find the library no-such-library",
  );
});

test("builds at the same time wait for each other, and an unknown module gets a suggestion", async () => {
  rmSync(library);
  const results = await Promise.all([1, 2, 3].map(() => vmodkit(directory, ["build"])));
  expect(results.map(({ stdout }) => /built|up to date/.exec(stdout)[0]).sort()).toEqual([
    "built",
    "up to date",
    "up to date",
  ]);
  await expect(build({ directory, modules: ["helo"] })).rejects.toThrow("did you mean hello?");
});

test("a reload runs a changed body, with the same process state, and refuses another layout", async () => {
  restoreAfterwards(body);
  writeFileSync(
    body,
    `#include "hello.vmod.hpp"
    struct Shared { static constexpr vmodkit::Layout layout{"shared", 1}; int calls; };
    vmodkit::String vmod::hello::greet(vmodkit::Context& ctx, vmodkit::String) {
      static int own;
      return ctx.concat("old ", ++own, " ", ++ctx.process<Shared>().calls);
    }`,
  );
  const vcl = 'import hello; sub vcl_recv { return (synth(200, hello.greet(""))); }';
  await using varnish = await startVarnish({ directory, vcl });
  const answer = async () => (await varnish.fetch("/")).statusText;
  expect(await answer()).toBe("old 1 1");

  edit(body, "old", "new");
  await build({ directory });
  await varnish.use(vcl);
  expect(await answer()).toBe("new 1 2");

  edit(body, '"shared", 1', '"shared", 2');
  await build({ directory });
  await expect(varnish.use(vcl)).rejects.toThrow(/"shared" has layout version 1 .* but version 2/);
  expect(await answer()).toBe("new 2 3");
});

test("a module's statics end when it is unloaded, and not under a request when varnishd stops", async () => {
  restoreAfterwards(body);
  const ended = path.join(scratch(), "ended");
  writeFileSync(
    body,
    `#include <cstdio>
    #include "hello.vmod.hpp"
    static const char* state = "whole";
    struct Table { ~Table() { state = "destroyed"; std::fclose(std::fopen("${ended}", "w")); } };
    vmodkit::String vmod::hello::greet(vmodkit::Context& ctx, vmodkit::String) {
      static Table table;
      return ctx.concat(state);
    }`,
  );
  const vcl = `import hello;
    sub vcl_init { if (hello.greet("")) {} }
    sub vcl_deliver { set resp.http.state = hello.greet(""); }`;
  await using varnish = await startVarnish({ directory, vcl });
  await varnish.use("");
  expect(existsSync(ended)).toBe(false);
  await varnish.cli("vcl.discard boot");
  await expect
    .poll(async () => (await varnish.cli("vcl.list")) && existsSync(ended), { timeout: 30_000 })
    .toBe(true);

  const { headers } = await answerWhileStopping(vcl, directory);
  expect(headers.get("state")).toBe("whole");
});

test("--sanitize finds a module's memory error, and --debug keeps its symbols", async () => {
  restoreAfterwards(body);
  edit(
    body,
    "  return",
    "  volatile int index = 4;\n  int* numbers = new int[4]{};\n  ctx.log(numbers[index]);\n  return",
  );
  const { status, stdout } = await vmodkit(directory, ["test", "--sanitize", "--debug"]);
  expect(status).toBe(1);
  expect(stdout).toContain("heap-buffer-overflow");
  expect((await run(["readelf", "-SW", library])).stdout).toContain(".debug_info");
});

test("a build leaves alone the files that it did not write", async () => {
  const page = path.join(directory, "docs/reference/vmod_hello.md");
  const commands = path.join(directory, "compile_commands.json");
  for (const file of [page, commands]) {
    restoreAfterwards(file);
    writeFileSync(file, "mine");
  }
  await expect(generate({ directory })).rejects.toThrow("was not generated");
  expect(read(page)).toBe("mine");
  rmSync(page);
  await build({ directory });
  expect(read(commands)).toBe("mine");
});

test.each([/^$/, /ninja/])("flags reach the linker as written, with %s hidden", async (hidden) => {
  const folder = scratch({
    "own.pc": "Name: own\nDescription: d\nVersion: 1\nLibs: -Wl,-rpath,\\$ORIGIN/lib\n",
    "vmodkit.config.ts": 'export default { modules: { hello: { pkgConfig: ["own"] } } };',
  });
  await createProject("hello", { directory: folder, language: "c" });
  // make cannot run from a path with a space.
  const tools = makeScratch();
  onTestFinished(() => remove(tools));
  const env = {
    PATH: pathWithout(hidden, tools),
    LDFLAGS: "-Wl,-rpath,'$ORIGIN/a b'",
    PKG_CONFIG_PATH: `${folder}:${process.env.PKG_CONFIG_PATH ?? ""}`,
    npm_config_cmake_CMAKE_C_COMPILER: "/bin/false",
  };
  expect(await vmodkit(folder, ["build"], { env })).toMatchObject({
    status: 0,
    stderr: "building...\n",
  });
  const { stdout } = await run(["readelf", "-d", `${folder}/.vmodkit/vmods/libvmod_hello.so`]);
  expect(stdout).toContain("[$ORIGIN/a b:$ORIGIN/lib]");
});

test("a folder that anyone may write to is no project for those below it", async () => {
  const shared = scratch({ "vcc/x.vmod.ts": "", "below/file": "" });
  expect(vmodPath({ directory: `${shared}/below` })).toBe(`${shared}/.vmodkit/vmods`);
  chmodSync(shared, 0o1777);
  expect(() => vmodPath({ directory: `${shared}/below` })).toThrow("is not in a vmodkit project");
});

test("a dry run writes nothing, and new overwrites nothing", async () => {
  const folder = scratch();
  expect((await vmodkit(folder, ["new", "vmod-x", "-n"])).stdout).toContain(
    "would write vmod-x/vcc/x.vmod.ts",
  );
  expect(existsSync(path.join(folder, "vmod-x"))).toBe(false);
  expect(await vmodkit(directory, ["new", "hello", "-C", "."])).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("would be overwritten"),
  });
  expect(await vmodkit(folder, ["new", "req"])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("VCL reserves"),
  });
  expect((await vmodkit(folder, ["build", "--bogus"])).status).toBe(2);
});
