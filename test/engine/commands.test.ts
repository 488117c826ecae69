import { cpSync, readdirSync, readFileSync } from "node:fs";
import path from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { createProject, dist, install, prebuild, startVarnish } from "../../src/index.ts";
import { packageVersion } from "../../src/system/package.ts";
import {
  CLI,
  edit,
  pathWithout,
  read,
  run,
  scratch,
  start,
  vmodkit,
  write,
} from "../support/project.ts";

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

test("a prebuilt binary is used only while the project would make the same", async () => {
  const { directory, body } = await project();
  const release = (version, word) =>
    write(directory, {
      "node_modules/word/package.json": JSON.stringify({ name: "word", version }),
      "node_modules/word/index.js": `export const word = "${word}";`,
    });
  release("1.0.0", "Old");
  edit(body, "export function", 'import { word } from "word";\nexport function');
  edit(body, "Hello", "${word}");
  await prebuild({ directory });
  const vmoddir = scratch();
  const noticesOf = async (directory) => {
    const notices = [];
    await install({ directory, vmoddir, typeCheck: false, onNotice: (text) => notices.push(text) });
    return notices.join();
  };
  expect(await noticesOf(directory)).toBe("");

  release("1.0.1", "New");
  expect(await noticesOf(directory)).toContain("it was built without word@1.0.1");
  expect(await greetingOf(`${vmoddir}/libvmod_hello.so`)).toBe("New, you");
  await expect(prebuild({ directory, merge: [`${directory}/prebuilds`] })).rejects.toThrow(
    "word@1.0.1",
  );

  // To the projects that depend on it, the package is what its author has published.
  const consumer = scratch({ "package.json": '{ "dependencies": { "hello": "1" } }' });
  cpSync(directory, `${consumer}/node_modules/hello`, {
    recursive: true,
    filter: (file) => !file.includes(".vmodkit"),
  });
  expect(await noticesOf(consumer)).toBe("");
  expect(await greetingOf(`${vmoddir}/libvmod_hello.so`)).toBe("Old, you");

  release("1.0.0", "Patched");
  expect(await noticesOf(directory)).toContain("a file that its body imports has changed");
  release("1.0.0", "Old");
  const manifest = path.join(directory, "prebuilds/manifest.json");
  edit(manifest, `"vmodkit": "${packageVersion()}"`, '"vmodkit": "0.0.1"');
  expect(await noticesOf(directory)).toContain("vmodkit 0.0.1 built it");
  edit(manifest, '"vmodkit":', '"unknown":');
  expect(await noticesOf(directory)).toContain("an older vmodkit built it");
});

test("a forgotten await stops each command that tests or ships, and no build", async () => {
  const { directory, body } = await project();
  edit(body, "  return `", '  if (!Promise.resolve(false)) return "refused";\n  return `');
  const vmoddir = scratch();
  const commands = [
    ["test"],
    ["install", "--vmoddir", vmoddir],
    ["prebuild"],
    ["dist"],
    ["dist", "--deb"],
  ];
  for (const command of commands) {
    const { status, stderr } = await vmodkit(directory, command);
    expect([status, stderr]).toEqual([
      1,
      expect.stringMatching(/index.ts:\d+:8: error: this promise/),
    ]);
  }
  expect([...readdirSync(vmoddir), ...readdirSync(directory)].join()).not.toMatch(
    /\.so|prebuilds|\.gz|\.deb/,
  );
  for (const command of [["build"], ...commands.map((each) => [...each, "--no-type-check"])])
    expect((await vmodkit(directory, command)).status, command.join(" ")).toBe(0);
});

test("test --coverage counts the lines of TypeScript", async () => {
  const { directory, body } = await project();
  write(directory, {
    [path.relative(directory, body)]: [
      'import { shout } from "../../shout.ts";',
      "interface Unused {}",
      "export function greet(ctx, name: string | null) {",
      '  if (name === "LOUD")',
      "    return shout(name);",
      "  outer: for (const turn of [1, 2])",
      "    for (;;) continue outer;",
      '  return `Hello, ${name ?? "world"}`;',
      "}",
    ].join("\r\n"),
    "src/shout.ts": "export const shout = (text: string) =>\n  text.toUpperCase();",
    "test/vtc/hello/greet.vtc": `varnishtest "Two calls"
      varnish v1 -vcl {
        import hello;
        backend default none;
        sub vcl_recv { return (synth(200, hello.greet("a") + hello.greet("b"))); }
      } -start
      client c1 {
        txreq
        rxresp
        expect resp.reason == "Hello, aHello, b"
      } -run`,
  });
  const { status, stdout } = await vmodkit(directory, ["test", "--coverage"]);
  expect([status, stdout]).toEqual([0, expect.stringMatching(/^All files +5\/7 +71%$/m)]);
  expect(
    read(directory, ".vmodkit/coverage/lcov.info")
      .match(/(?<=^DA:).*/gm)
      .join(" "),
  ).toBe("1,1 2,0 4,2 5,0 6,2 7,4 8,2");
});

test("dev follows a body in TypeScript, also after a failed build, and shows its log", async () => {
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
  edit(body, "return ) ", 'console.log("from", name); return ');
  await dev.seen(/serving hello/);
  expect(await (await fetch(`${url}/you`)).text()).toBe("Hi, /you\n");
  await dev.seen(/VCL_Log: from \/you/);
});
