import * as fs from "node:fs";
import { afterAll, beforeAll, expect, test } from "vitest";
import { sha256 } from "../../src/system/files.ts";
import { makeScratch } from "../../src/system/scratch.ts";
import {
  edit,
  helloProject,
  read,
  remove,
  scratch,
  stopOptimising,
  vmodkit,
  write,
} from "../support/project.ts";

stopOptimising();

const shared = makeScratch();
const objects = `${shared}/cache/vmodkit/objects`;
let original;

/** Builds a new project that has a part of its own. Returns its hash, and what was compiled. */
async function buildNew({ word = "one", flags = [], env = {}, directory = scratch() } = {}) {
  await helloProject(directory);
  edit(
    `${directory}/vcc/hello.vmod.ts`,
    "  functions:",
    '  link: { parts: ["own"] },\n  functions:',
  );
  write(directory, {
    "native/parts/own/part.json": '{ "files": ["own.cpp", "own.hpp"] }',
    "native/parts/own/own.hpp": `#define WORD "part-${word}"`,
    "native/parts/own/own.cpp": `#include <stdio.h>\n#include "own.hpp"\nint said = puts(WORD);`,
  });
  const log = `${directory}/compiled`;
  const tools = { XDG_CACHE_HOME: `${shared}/cache`, CXX: `${shared}/c++`, COMPILED: log };
  const result = await vmodkit(directory, ["build", ...flags], { env: { ...tools, ...env } });
  expect(result.status, result.all).toBe(0);
  const binary = fs.readFileSync(`${directory}/.vmodkit/vmods/libvmod_hello.so`);
  expect(binary.includes(`part-${word}`)).toBe(true);
  return {
    hash: sha256(binary),
    compiled: read(log)
      .match(/[\w.]+\.c(pp|xx)$/gm)
      .sort(),
  };
}

beforeAll(async () => {
  write(shared, { "c++": '#!/bin/sh\necho "$*" >>"$COMPILED"\nexec c++ "$@"' });
  original = await buildNew({ directory: `${shared}/first` });
});
afterAll(() => remove(shared));

test("later projects compile only their own code, also at one time, and get the same bytes", async () => {
  expect(original.compiled).toEqual(expect.arrayContaining(["own.cpp", "unity_0_cxx.cxx"]));
  for (const built of await Promise.all([buildNew(), buildNew()]))
    expect(built).toEqual({ hash: original.hash, compiled: ["hello.unit.cpp"] });
});

test("an object whose header differs is compiled", async () => {
  expect((await buildNew({ word: "two" })).compiled).toEqual(["hello.unit.cpp", "own.cpp"]);
});

test("a damaged cache only costs time", async () => {
  for (const [index, name] of fs.readdirSync(objects).entries()) {
    const bytes = fs.readFileSync(`${objects}/${name}`);
    bytes[bytes.length - 100] ^= 1;
    fs.writeFileSync(`${objects}/${name}`, index % 2 ? bytes : bytes.subarray(0, 200));
  }
  expect(await buildNew()).toEqual(original);
});

test("so does one that cannot be written", async () => {
  const env = { XDG_CACHE_HOME: scratch({ "vmodkit/objects": "a file" }) };
  expect(await buildNew({ env })).toEqual(original);
});

test("other flags share nothing", async () => {
  const env = { CXXFLAGS: `${process.env.CXXFLAGS} -DOTHER` };
  expect((await buildNew({ env })).compiled).toEqual(original.compiled);
});

test("a bundled part is one batch, which is compiled once for both hosts", async () => {
  const { directory } = await helloProject();
  edit(
    `${directory}/vcc/hello.vmod.ts`,
    "  functions:",
    '  link: { parts: ["params"] },\n  functions:',
  );
  const env = {
    XDG_CACHE_HOME: `${shared}/cache`,
    CXX: `${shared}/c++`,
    COMPILED: `${directory}/compiled`,
  };
  for (const target of ["varnish", "node"]) {
    const result = await vmodkit(directory, ["build", "--target", target], { env });
    expect(result.status, result.all).toBe(0);
  }
  expect(read(env.COMPILED).match(/ -c .*params.*\.c(pp|xx)$/gm)).toHaveLength(1);
});
