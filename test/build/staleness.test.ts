import * as fs from "node:fs";
import path from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { inputsOfLastBuild } from "../../src/build/inputs.ts";
import { createProject } from "../../src/index.ts";
import { layoutOf } from "../../src/project/layout.ts";
import { makeScratch } from "../../src/system/scratch.ts";
import { CLI, edit, keptFolder, pathWithout, remove, run, start } from "../support/project.ts";
import { vmodkit, write } from "../support/project.ts";

const LONG_AGO = new Date("2001-01-01");
const CONFIG = `export default {
  hooks: { beforeBuild: "cd vendor; [ -e libv.a ] || { cc -fPIC -c v.c && ar rcs libv.a v.o; }" },
  modules: { hello: { includes: ["own $ headers"], libraries: ["-L../../../../vendor", "v"] } },
};`;

describe.each([
  ["Ninja", /^$/, keptFolder, "own $ headers"],
  // make cannot run from a path with a space.
  ["make", /ninja/, makeScratch, "headers"],
])("with %s", (_, hidden, makeFolder, headers) => {
  const [directory, tools] = [makeFolder(), makeScratch()];
  const inside = (file) => path.join(directory, file);
  const [extra, header] = [inside("native/vmods/hello/extra.c"), inside(`${headers}/word.h`)];
  const env = { PATH: pathWithout(hidden, tools), CC: `${tools}/slow-cc` };
  const build = async () => {
    const result = await vmodkit(directory, ["build", "--json"], { env });
    expect(result.status, result.all).toBe(0);
    return JSON.parse(result.stdout);
  };
  const binary = () => fs.readFileSync(inside(".vmodkit/vmods/libvmod_hello.so"), "latin1");
  const putBack = (file, from, to) => {
    edit(file, from, to);
    fs.utimesSync(file, LONG_AGO, LONG_AGO);
  };

  beforeAll(async () => {
    await createProject("hello", { directory, language: "c" });
    write(tools, {
      // After it has compiled extra.c, it runs what a test has put into the file "meanwhile".
      "slow-cc": `#!/bin/sh
        cc "$@" || exit
        case "$*" in *-c*extra.c*) [ ! -e ${tools}/meanwhile ] || . ${tools}/meanwhile ;; esac`,
    });
    write(directory, {
      "vmodkit.config.ts": CONFIG.replace("own $ headers", () => headers),
      "vendor/v.c": 'const char* vendored(void) { return "archive-1"; }',
      [`${headers}/word.h`]: '#define WORD "header-1"',
      "native/vmods/hello/extra.c": `#include <stdio.h>
        #include "word.h"
        const char* vendored(void);
        __attribute__((constructor)) static void keep(void) { printf("source-1%s" WORD, vendored()); }`,
    });
    await build();
  });
  afterAll(() => [directory, tools].forEach(remove));

  test("a source or a header whose time went back is compiled again", async () => {
    putBack(extra, "source-1", "source-2");
    await build();
    expect(binary()).toContain("source-2");
    putBack(header, "header-1", "header-2");
    await build();
    expect(binary()).toContain("header-2");
    expect((await build()).modules).toMatchObject([{ changed: false }]);
  });

  test("a static library that a hook has rebuilt is linked again", async () => {
    edit(inside("vendor/v.c"), "archive-1", "archive-2");
    fs.rmSync(inside("vendor/libv.a"));
    await build();
    expect(binary()).toContain("archive-2");
    expect(inputsOfLastBuild(layoutOf(directory))).toEqual(
      expect.arrayContaining([extra, header, inside("vendor/libv.a")]),
    );
  });

  test.each([
    ["goes on", ""],
    ["is killed", `kill -KILL -$(cat ${tools}/pid)`],
  ])("an edit during a build that %s is not lost", async (_, ending) => {
    const word = `late-${ending.length}`;
    write(tools, {
      meanwhile: `rm ${tools}/meanwhile
        echo '#define WORD "${word}"' >'${header}'; touch -d 2001-01-01 '${header}'; ${ending}`,
    });
    fs.appendFileSync(header, "\n");
    const command = [process.execPath, CLI, "build"];
    const { child, ended } = start(command, { cwd: directory, env, detached: true });
    write(tools, { pid: String(child.pid) });
    expect((await ended).status).toBe(ending ? null : 0);
    expect(binary()).not.toContain(word);
    await build();
    expect(binary()).toContain(word);
  });

  test("a frame that cannot fit a worker's stack is a warning, in each build until it is gone", async () => {
    const large = "native/vmods/hello/large.c";
    const source = `#include <unistd.h>\nlong large(void) { char b[90000]; return read(0, b, sizeof b); }`;
    write(directory, { [large]: source });
    for (let round = 0; round < 2; round++)
      expect((await build()).warnings).toMatch(/large\.c.*frame size[^]*80 KB of stack/);
    fs.rmSync(inside(large));
    expect((await build()).warnings).toBe("");
    const { stdout } = await run(["nm", inside(".vmodkit/vmods/libvmod_hello.so")]);
    expect(stdout).toContain("vendored");
  });
});
