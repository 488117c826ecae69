import { existsSync } from "node:fs";
import path from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import {
  allowWarnings,
  helloProject,
  keptFolder,
  read,
  remove,
  scratch,
  vmodkit,
  write,
} from "../support/project.ts";

allowWarnings();

const directory = keptFolder();
const LCOV = path.join(directory, ".vmodkit/coverage/lcov.info");

const BODY = `#include "hello.vmod.hpp"
int never_called();
vmodkit::String vmod::hello::greet(vmodkit::Context& ctx, vmodkit::String name) {
  if (name.view() == "/jailed")
    return ctx.concat("jailed");
  if (name.view() == "/discarded")
    return ctx.concat("discarded");
  if (name.view() == "/stopped")
    return ctx.concat("stopped");
  return ctx.concat(never_called());
}
#warning unfinished
`;

function vtc(name: string, args: string, ending: string) {
  return `varnishtest "${name}"
varnish v1 ${args} -vcl {
  import hello;
  backend default none;
  sub vcl_recv { return (synth(200, hello.greet(req.url))); }
} -start
client c1 -repeat 2 {
  txreq -url /${name}
  rxresp
  expect resp.reason == ${name}
} -run
${ending}
`;
}

const DISCARD = `varnish v1 -vcl { backend default none; }
varnish v1 -cliok "vcl.state vcl1 cold"
varnish v1 -cliok "vcl.discard vcl1"`;

/** How often each line of hello.cpp ran. */
function counts() {
  const record = read(LCOV)
    .split("end_of_record")
    .find((text) => text.includes("/hello.cpp\n"));
  const lines = [...(record ?? "").matchAll(/^DA:(\d+),(\d+)$/gm)];
  return Object.fromEntries(lines.map(([, line, count]) => [line, Number(count)]));
}

beforeAll(async () => {
  await helloProject(directory);
  remove(path.join(directory, "test/vtc"));
  write(directory, {
    "native/vmods/hello/hello.cpp": BODY,
    "native/vmods/hello/unused.cpp": "int never_called() {\n  return 1;\n}\n",
    // Only root can have a jail.
    "test/jailed.vtc": vtc("jailed", process.getuid?.() === 0 ? '-jail "-j unix"' : "", ""),
    "test/discarded.vtc": vtc("discarded", "", DISCARD),
    "test/stopped.vtc": vtc("stopped", "", "varnish v1 -stop"),
  });
});
afterAll(() => remove(directory));

test("--coverage counts the project's own lines, however varnishd ends", async () => {
  const { status, stdout, stderr, all } = await vmodkit(directory, ["test", "--coverage"]);
  expect(status, all).toBe(0);
  expect(stdout).toBe(`3 passed, 0 failed

File                           Lines  Ran  Did not run
native/vmods/hello/hello.cpp     7/8  87%  10
native/vmods/hello/unused.cpp    0/2   0%  1-2
All files                       7/10  70%
lcov file: .vmodkit/coverage/lcov.info
`);
  expect(counts()).toEqual({ 3: 6, 4: 6, 5: 2, 6: 4, 7: 2, 8: 2, 9: 2, 10: 0 });
  expect(stderr.match(/^building.*/gm)).toEqual(["building..."]);
  expect(stderr).toContain("warning: #warning unfinished");
  expect(existsSync(path.join(directory, ".vmodkit/vmods/libvmod_hello.so"))).toBe(false);
});

test("a run counts from zero, and shows the warnings though it builds nothing", async () => {
  await vmodkit(directory, ["test", "--coverage", "stopped"]);
  const { stdout, stderr } = await vmodkit(directory, ["test", "--coverage", "--json", "jailed"]);
  expect(counts()).toEqual({ 3: 2, 4: 2, 5: 2, 6: 0, 7: 0, 8: 0, 9: 0, 10: 0 });
  expect(JSON.parse(stdout).coverage.files[0]).toEqual({
    name: "native/vmods/hello/hello.cpp",
    lines: 8,
    missed: [6, 7, 8, 9, 10],
  });
  expect(stderr).toContain("warning: #warning unfinished");
  expect(stderr).not.toContain("building");
});

test("--coverage refuses Clang before it builds", async () => {
  const bin = scratch({ "clang++": "#!/bin/sh\necho Debian clang version 14.0.6\n" });
  const env = { CXX: path.join(bin, "clang++") };
  const { status, stderr } = await vmodkit(directory, ["test", "--coverage"], { env });
  expect(stderr).toMatch(/^vmodkit: --coverage needs GCC, .*; run it with CC=gcc CXX=g\+\+\n$/);
  expect(status).toBe(1);
});
