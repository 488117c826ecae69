import { readdirSync, readFileSync } from "node:fs";
import path from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { inspect, VmodkitError } from "../../src/index.ts";
import { readVmodBinary } from "../../src/varnish/binary.ts";
import { findVarnish } from "../../src/varnish/installation.ts";
import { abiProblem } from "../../src/varnish/loadable.ts";
import { run, scratch, vmodkit, write } from "../support/project.ts";

const varnish = await findVarnish();
const bundled = (name) => path.join(varnish.vmoddir, `libvmod_${name}.so`);

function patched(from, to) {
  const text = readFileSync(bundled("std"), "latin1").replaceAll(from, to);
  return path.join(scratch({ "libvmod_std.so": Buffer.from(text, "latin1") }), "libvmod_std.so");
}

test("every installed module is described, and found loadable", async () => {
  const names = readdirSync(varnish.vmoddir).flatMap(
    (file) => /^libvmod_(\w+)\.so$/.exec(file)?.[1] ?? [],
  );
  expect(names).toContain("directors");
  for (const name of names)
    expect(await inspect(bundled(name))).toMatchObject({ name, problems: [], loadable: true });

  const { objects } = JSON.parse(
    (await vmodkit(scratch(), ["inspect", "--json", bundled("directors")])).stdout,
  );
  const { methods } = objects.find(({ name }) => name === "random");
  expect(methods.find(({ name }) => name === "add_backend").signature).toBe(
    "VOID xrandom.add_backend(BACKEND, REAL)",
  );
});

test.each([
  [
    "another build",
    varnish.abi,
    `${varnish.abi.slice(0, -1)}x`,
    /its ABI is strict, so it needs exactly .*x, and this is/,
  ],
  ["a missing library", "libc.so.6", "libq.so.6", /it needs libq\.so\.6, which is not installed/],
  ["a newer C library", "GLIBC_2.", "GLIBC_9.", /it needs a newer libc\.so\.6, with GLIBC_9/],
  ["a missing symbol", "VRT_fail\0", "VRT_fall\0", /nothing defines VRT_fall/],
])("a module that needs %s is not loadable", async (_, from, to, problem) => {
  const { loadable, problems } = await inspect(patched(from, to));
  expect([loadable, problems.join()]).toEqual([false, expect.stringMatching(problem)]);
});

test("the VRT version and the JSON syntax must fit", () => {
  const own = { ...readVmodBinary(bundled("std")), abi: "other", vrt: varnish.vrt };
  expect(abiProblem(own, varnish)).toBeUndefined();
  expect(abiProblem({ ...own, vrt: { ...own.vrt, minor: 99 } }, varnish)).toMatch(
    /needs VRT \d+\.99/,
  );
  expect(abiProblem({ ...own, vrt: { major: 7, minor: 0 } }, varnish)).toMatch(/needs VRT 7\.0/);
  expect(abiProblem({ ...own, syntax: "3.0" }, varnish)).toMatch(/syntax 3\.0/);
});

test("no code of the file runs", async () => {
  const folder = scratch({
    "m.c": `#include <stdlib.h>
      __attribute__((constructor)) static void bang(void) { abort(); }
      const unsigned Vmod_m_Data[] = {1, 0};
      const char json[] = "[[\\"$VMOD\\",\\"1.0\\"],[\\"$FUNC\\",\\"f\\",[[\\"INT\\"],\\"\\",\\"\\"]]]";`,
  });
  await run(["cc", "-shared", "-fPIC", "m.c", "-o", "m.so"], { cwd: folder });
  expect(await vmodkit(folder, ["inspect", "m.so"])).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/Loadable: no\n.*VRT 1\.0[^]*INT m\.f\(\)/),
  });
});

test("a damaged file is described or refused by name", () => {
  const bytes = readFileSync(bundled("purge"));
  const folder = scratch();
  const place = fc.oneof(
    fc.nat(2000),
    fc.nat(2000).map((back) => bytes.length - back),
  );
  fc.assert(
    fc.property(place, fc.uint8Array({ minLength: 1 }), fc.boolean(), (at, junk, cut) => {
      const damaged = Buffer.concat([
        bytes.subarray(0, at),
        junk,
        cut ? Buffer.of() : bytes.subarray(at + junk.length),
      ]);
      try {
        expect(
          readVmodBinary(path.join(write(folder, { "m.so": damaged }), "m.so")).syntax,
        ).toMatch(/^\d/);
      } catch (error) {
        expect(error).toBeInstanceOf(VmodkitError);
      }
    }),
  );
});
