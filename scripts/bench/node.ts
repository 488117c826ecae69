import { strictEqual } from "node:assert";
import { createRequire } from "node:module";
import path from "node:path";
import { createProject, loadVmod, runTests } from "../../src/index.ts";
import { packagePath } from "../../src/system/package.ts";
import { against, medians, must, seconds, type Benchmark } from "./measure.ts";

type Greet = (name: string) => unknown;

async function byHand(folder: string): Promise<Greet> {
  const file = path.join(folder, "by-hand.node");
  const includes = [
    path.resolve(process.execPath, "../../include/node"),
    packagePath("node_modules/node-addon-api"),
  ];
  const flags = [
    "-O2",
    "-shared",
    "-fPIC",
    "-DNAPI_CPP_EXCEPTIONS",
    ...includes.map((include) => `-I${include}`),
  ];
  await must(["c++", ...flags, packagePath("scripts/bench/by-hand.cpp"), "-o", file]);
  return (createRequire(import.meta.url)(file) as { greet: Greet }).greet;
}

export const node: Benchmark = async function* (directory) {
  await createProject("hello", { directory });
  const wholeTest = async (): Promise<void> => {
    using hello = await loadVmod("hello", { directory });
    strictEqual(hello.call.greet?.("you"), "Hello, you");
  };
  await wholeTest();
  const tests = await medians(
    5,
    async () =>
      (await seconds(async () => {
        for (let i = 0; i < 200; i++) await wholeTest();
      })) / 200,
    async () => (await runTests({ directory })).seconds,
  );
  yield {
    name: "load, test and dispose, times faster than a VTC",
    ratio: tests[1] / tests[0],
    least: 1000,
    detail: against(...tests),
  };

  using hello = await loadVmod("hello", { directory });
  const perCall = (greet: Greet) => async () =>
    (await seconds(() => {
      for (let i = 0; i < 1e6; i++) greet("somebody");
    })) / 1e6;
  const calls = await medians(
    7,
    perCall(hello.call.greet as Greet),
    perCall(await byHand(directory)),
  );
  yield {
    name: "a call, times a hand-written one",
    ratio: calls[0] / calls[1],
    most: 2,
    detail: against(...calls),
  };
};
