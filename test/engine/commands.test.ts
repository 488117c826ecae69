import { readFileSync } from "node:fs";
import path from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { createProject, dist, install, prebuild, startVarnish } from "../../src/index.ts";
import { CLI, edit, pathWithout, read, run, scratch, start, vmodkit } from "../support/project.ts";

async function project() {
  const directory = scratch();
  await createProject("hello", {
    directory,
    language: "ts",
    realName: "N",
    email: "n@example.test",
  });
  return { directory, body: path.join(directory, "src/vmods/hello/index.ts") };
}

async function greetingOf(library) {
  const vcl = `import hello from "${library}"; sub vcl_recv { return (synth(200, hello.greet("you"))); }`;
  await using varnish = await startVarnish({ directory: scratch(), vcl });
  return (await varnish.fetch("/")).statusText;
}

test("prebuild, install and dist --deb take a module in TypeScript", async () => {
  const [{ directory, body }, twin] = [await project(), await project()];
  const binaryOf = (root) => {
    const [{ file }] = JSON.parse(read(root, "prebuilds/manifest.json")).binaries;
    return readFileSync(path.join(root, "prebuilds", file));
  };
  for (const root of [directory, twin.directory]) await prebuild({ directory: root });
  expect(binaryOf(directory).equals(binaryOf(twin.directory))).toBe(true);

  const vmoddir = scratch();
  const env = { PATH: pathWithout(/\+\+|make|ninja|wasm2c/) };
  const { stdout } = await vmodkit(directory, ["install", "--vmoddir", vmoddir], { env });
  expect(stdout).toContain("(prebuilt)");
  expect(await greetingOf(`${vmoddir}/libvmod_hello.so`)).toBe("Hello, you");

  edit(body, "Hello", "Hi");
  expect((await install({ directory, vmoddir })).modules).toMatchObject([{ prebuilt: false }]);
  const { file } = await dist({ directory, deb: true });
  const root = scratch();
  await run(["dpkg-deb", "--extract", file, root]);
  expect((await run(["dpkg-deb", "--field", file, "Depends"])).stdout).not.toMatch(/node|ssl/);
  const { stdout: found } = await run(["find", root, "-name", "libvmod_hello.so"]);
  expect(await greetingOf(found.trim())).toBe("Hi, you");
});

test("dev follows a body in TypeScript, also after a failed build", async () => {
  const { directory, body } = await project();
  const dev = start([process.execPath, CLI, "dev"], { cwd: directory });
  onTestFinished(async () => {
    dev.child.kill("SIGINT");
    await dev.ended;
  });
  const [, url] = await dev.seen(/serving hello at (\S+)/);
  edit(body, "return `Hello", "return ) `Hi");
  await dev.seen(/index.ts:\d+:\d+: error: Unexpected/);
  expect(await (await fetch(`${url}/you`)).text()).toBe("Hello, /you\n");
  edit(body, "return ) ", "return ");
  await dev.seen(/serving hello/);
  expect(await (await fetch(`${url}/you`)).text()).toBe("Hi, /you\n");
});
