import * as fs from "node:fs";
import { get } from "node:http";
import path from "node:path";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import {
  build,
  explainPanic,
  prebuild,
  runTests,
  startVarnish,
  varnishtest,
} from "../../src/index.ts";
import {
  CLI,
  keptFolder,
  linkPackages,
  pathWithout,
  read,
  remove,
  ROOT,
  run,
  scratch,
  start,
  vmodkit,
  write,
} from "../support/project.ts";

const FIXTURE = path.join(ROOT, "test/fixtures/crash");
const SOURCE = "native/vmods/boom/boom.cpp";
const RECV = "sub vcl_recv { return (synth(200, boom.go(req.url))); }";
const VCL = `vcl 4.1; import boom; backend b none; ${RECV}`;

/** The line that ends with this comment. */
function lineOf(mark) {
  return (
    read(FIXTURE, SOURCE)
      .split("\n")
      .findIndex((line) => line.endsWith(`// ${mark}`)) + 1
  );
}

const CRASHES = [
  ["null", "null pointer (SIGSEGV)", "read_nowhere()"],
  ["overflow", "stack overflow (SIGSEGV)", "descend(int)"],
  ["thread", "uncaught exception std::runtime_error: the thread gave up", "give_up()"],
].map(([kind, cause, name]) => ({
  kind,
  cause: `crashed: ${cause}`,
  frame: `at ${name} (${SOURCE}:${lineOf(kind)})`,
}));

function vtc(url, expectation = "") {
  return `varnishtest "${url}"
varnish v1 -vcl { import boom; backend b none; ${RECV} } -start
client c1 {
  txreq -url ${url}
  rxresp
  ${expectation}
} -run
`;
}

const directory = keptFolder();
beforeAll(async () => {
  fs.cpSync(FIXTURE, directory, { recursive: true });
  linkPackages(directory);
  await build({ directory });
});
afterAll(() => remove(directory));

async function panicOf(url, vcl = VCL) {
  await using varnish = await startVarnish({ directory, vcl });
  await expect(varnish.fetch(url)).rejects.toThrow("crashed");
  return await varnish.cli("panic.show");
}

test("vmodkit test names each crash, with function, file and line", async () => {
  for (const { kind } of CRASHES) write(directory, { [`test/crash/${kind}.vtc`]: vtc(`/${kind}`) });
  const { status, stdout } = await vmodkit(directory, ["test", "test/crash"]);
  expect(status).toBe(1);
  for (const { kind, cause, frame } of CRASHES) {
    const report = stdout.split("\n\n").find((text) => text.startsWith(`test/crash/${kind}.vtc:5`));
    expect(report).toContain(`varnishd ${cause}`);
    expect(report).toContain(frame);
  }
  expect(stdout).toContain(`vmodkit::String) (${SOURCE}:${lineOf("caller")})`);
  expect(stdout).toMatch(/at descend.*, \d+ times/);
});

test("a failed expect on a header shows the headers, and not the body", async () => {
  const fragments = {
    directory,
    vcl: RECV,
    client: "txreq\nrxresp\nexpect resp.http.Missing == 1",
  };
  const { message } = await varnishtest(fragments).catch((error) => error);
  expect(message).toMatch(/HTTP\/1.1 200 fine\n[^]*Content-Type: text\/html/);
  expect(message).not.toContain("</html>");
});

test("startVarnish names each crash, and goes on with the restarted process", async () => {
  await using varnish = await startVarnish({ directory, vcl: VCL });
  for (const { kind, cause, frame } of CRASHES) {
    const error = await varnish.fetch(`/${kind}`).catch((thrown) => thrown);
    expect(error.code).toBe("varnishd");
    expect(error.message).toContain(cause);
    expect(error.message).toContain(frame);
    expect((await varnish.fetch("/")).statusText).toBe("fine");
  }
});

test("a crash in vcl_init is named, at the start and at a later load", async () => {
  const vcl = 'import boom; sub vcl_init { if (boom.go("/null")) {} }';
  await expect(startVarnish({ directory, vcl })).rejects.toThrow(CRASHES[0].frame);
  await using varnish = await startVarnish({ directory, vcl: VCL });
  await expect(varnish.use(vcl)).rejects.toThrow(CRASHES[0].frame);
});

function inNode(code) {
  const script = `import { loadVmod } from "vmodkit"; const { call } = await loadVmod("boom"); ${code}`;
  return run([process.execPath, "--input-type=module", "-e", script], { cwd: directory });
}

test.each(CRASHES)("loadVmod names the crash: $kind", async ({ kind, cause, frame }) => {
  const { status, stderr } = await inNode(`call.go("/${kind}");`);
  expect(status).toBeNull();
  expect(stderr).toContain(`A module inside Node ${cause}`);
  expect(stderr).toContain(frame);
});

test("Node keeps the signals that are its own", async () => {
  // (memory 0) (func (export "f") (drop (i32.load (i32.const 0))))
  const wasm =
    "0061736d01000000010401600000030201000503010000070501016600000a0a01080041002802001a0b";
  const { status, all } = await inNode(`
    const { instance } = await WebAssembly.instantiate(Buffer.from("${wasm}", "hex"));
    try { instance.exports.f(); } catch (error) { console.log(error.message); }
    process.abort();`);
  expect(status).toBeNull();
  expect(all).toContain("memory access out of bounds");
  expect(all).not.toContain("crashed");
});

test("vitest shows the crash of a worker", async () => {
  write(directory, {
    "test/boom.test.js": `import { test } from "vitest"; import { loadVmod } from "vmodkit";
      test("crashes", async () => { (await loadVmod("boom")).call.go("/null"); });`,
  });
  const { status, all } = await run(["node_modules/.bin/vitest", "run"], { cwd: directory });
  expect(status).toBe(1);
  expect(all).toContain(CRASHES[0].frame);
});

function startDev(...flags) {
  write(directory, { "dev.vcl": VCL });
  const dev = start([process.execPath, CLI, "dev", ...flags], { cwd: directory });
  onTestFinished(async () => {
    dev.child.kill("SIGINT");
    await dev.ended;
  });
  return dev;
}

test("dev prints error records, the module's standard error and each crash", async () => {
  const dev = startDev();
  const [, url] = await dev.seen(/serving boom at (\S+)/);
  // A connection that was kept open would end with an earlier crash.
  const ask = (target) =>
    new Promise((resolve) => get(url + target, { agent: false }, resolve).on("error", resolve));
  await ask("/fail");
  await dev.seen(/VCL_Error: .*no such luck/);
  await ask("/say");
  await dev.seen(/stderr: a word from the module/);
  for (const { kind, cause, frame } of CRASHES) {
    await ask(`/${kind}`);
    const [report] = await dev.seen(/varnishd crashed.*\n( {4}.*\n)+/);
    expect(report).toContain(cause);
    expect(report).toContain(frame);
  }
});

test("dev --instance prints the records and the crashes of that varnishd", async () => {
  await using varnish = await startVarnish({ directory, vcl: VCL });
  const dev = startDev("--instance", varnish.name);
  await dev.seen(/serving boom/);
  await varnish.fetch("/fail");
  await dev.seen(/VCL_Error: .*no such luck/);
  await expect(varnish.fetch("/null")).rejects.toThrow("crashed");
  await dev.seen(/crashed: null pointer.*\n +at read_nowhere/);
});

test("explain-panic reads a file or standard input, and says what it lacks", async () => {
  const input = await panicOf("/null");
  const file = path.join(scratch(), "a panic.txt");
  fs.writeFileSync(file, `\ufeff${input}`, "utf16le");
  expect((await vmodkit(directory, ["explain-panic", file])).stderr).toContain("save it as UTF-8");
  fs.writeFileSync(file, `\ufeff${input.replaceAll("\n", "\r\n")}`);
  expect((await vmodkit(directory, ["explain-panic", file])).stdout).toContain(CRASHES[0].frame);
  const { stdout } = await vmodkit(directory, ["explain-panic", "--json"], { input });
  expect(JSON.parse(stdout)).toMatchObject({ signal: "SIGSEGV", advice: [] });
  expect(JSON.parse(stdout).frames[0]).toMatchObject({ module: "boom", line: lineOf("null") });

  const env = { PATH: pathWithout(/addr2line/) };
  const bare = await vmodkit(directory, ["explain-panic"], { input, env });
  expect(bare.stdout).toMatch(/null pointer[^]*at boom\+0x[^]*apt-get install binutils/);
  const other = await explainPanic(
    input.replaceAll(/(?<=_vmod_boom\.)\w+/g, "0123abcd".repeat(8)),
    { directory },
  );
  expect(other.frames.filter(({ line }) => line)).toEqual([]);
  expect(other.advice).toEqual([expect.stringContaining("that crashed was not found")]);
  const none = await vmodkit(directory, ["explain-panic"], { input: "Child has not panicked" });
  expect([none.status, none.stderr]).toEqual([2, expect.stringContaining("holds no panic")]);
});

test("a backtrace in the form of libunwind is explained by its symbols", async () => {
  const panic = await panicOf("/null");
  const [, offset, address] = /_vmod_boom\S*\(\+(\w+)\) \[(\w+)\]/.exec(panic);
  const { stdout } = await run(["nm", path.join(directory, ".vmodkit/vmods/libvmod_boom.so")]);
  const [, begin, symbol] = /(\w+) [tT] (\w*read_nowhere\w*)/.exec(stdout);
  const inside = (Number(offset) - Number(`0x${begin}`)).toString(16);
  const frames = `Backtrace:
  ip=0x1010 sp=0x10 <VAS_Fail+0x10>
  ip=0x1020 sp=0x20 <child_signal_handler+0x20>
  ip=0x1030 sp=0x30
  ip=${address} sp=0x40 <${symbol}+0x${inside}>
`;
  const crash = await explainPanic(panic.replace(/Backtrace:\n( .*\n)+/, frames), { directory });
  expect(crash.frames).toMatchObject([{ function: "read_nowhere()", line: lineOf("null") }]);
});

test("prebuild --keep-debug keeps what explains the panic of a stripped binary", async () => {
  const manifest = () => JSON.parse(read(directory, "prebuilds/manifest.json")).binaries[0];
  await prebuild({ directory, keepDebug: true });
  const entry = manifest();
  const binary = path.join(directory, "prebuilds", entry.file);
  const { stdout: notes } = await run(["readelf", "-n", binary]);
  expect(entry.debug.replaceAll("/", "")).toBe(`debug${/Build ID: (\w+)/.exec(notes)[1]}.debug`);

  const input = await panicOf("/null", VCL.replace("boom;", `boom from "${binary}";`));
  const elsewhere = scratch();
  const explain = async (...search) =>
    (
      await vmodkit(
        elsewhere,
        ["explain-panic", ...search.flatMap((place) => ["--search", place])],
        { input },
      )
    ).stdout;
  expect(await explain(binary)).toContain("No debugging information was found for boom");
  expect(await explain(path.join(directory, "prebuilds"))).toContain(CRASHES[0].frame);

  const twin = scratch();
  fs.cpSync(FIXTURE, twin, { recursive: true });
  await prebuild({ directory: twin, keepDebug: true });
  expect(JSON.parse(read(twin, "prebuilds/manifest.json")).binaries).toEqual([entry]);

  await prebuild({ directory });
  expect(manifest()).toEqual({ ...entry, debug: undefined });
  expect(fs.existsSync(path.join(directory, "prebuilds", entry.debug))).toBe(false);
});

test("--sanitize finds use of the stack after a return", async () => {
  write(directory, { "test/returned.vtc": vtc("/returned") });
  const { tests } = await runTests({ directory, sanitize: true, targets: ["returned"] });
  expect(tests[0].failure.message).toContain("AddressSanitizer: stack-use-after-return");
  expect(tests[0].failure.context.join("\n")).toContain(`${SOURCE}:${lineOf("returned")}`);
});
