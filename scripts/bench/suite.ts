import { copyFileSync, mkdirSync, rmSync, symlinkSync } from "node:fs";
import { availableParallelism } from "node:os";
import path from "node:path";
import { build, createProject } from "../../src/index.ts";
import { packagePath } from "../../src/system/package.ts";
import { findVarnish } from "../../src/varnish/installation.ts";
import { against, medians, must, seconds, VMODKIT, type Benchmark } from "./measure.ts";

const FILES = 56;

export const suite: Benchmark = async function* (directory) {
  await createProject("hello", { directory });
  const inside = (...names: string[]): string => path.join(directory, ...names);
  const files = Array.from({ length: FILES }, (_, index) =>
    inside("test/vtc/hello", `${index}.vtc`),
  );
  for (const file of files) copyFileSync(inside("test/vtc/hello/greet.vtc"), file);
  for (const file of ["test/vtc/hello/greet.vtc", "test/hello.test.ts"]) rmSync(inside(file));
  mkdirSync(inside("node_modules"));
  symlinkSync(packagePath(), inside("node_modules/vmodkit"));
  symlinkSync(packagePath("node_modules/vitest"), inside("node_modules/vitest"));

  const { folder } = await build({ directory });
  const varnish = await findVarnish();
  const stock = [
    varnish.varnishtest,
    `-j${availableParallelism()}`,
    "-p",
    `vmod_path=${folder}`,
    ...files,
  ];
  const [ours, theirs, vitest] = await medians(
    1,
    () => seconds(() => must([...VMODKIT, "test"], directory)),
    () =>
      seconds(() =>
        must(stock, directory, { PATH: `${varnish.sbindir}:${process.env.PATH ?? ""}` }),
      ),
    () =>
      seconds(() =>
        must([process.execPath, inside("node_modules/vitest/vitest.mjs"), "run"], directory),
      ),
  );
  yield {
    name: `${FILES} VTC files, times faster than varnishtest -j`,
    ratio: theirs / ours,
    least: 3,
    detail: against(ours, theirs),
  };
  yield {
    name: "the same under vitest, times `vmodkit test`",
    ratio: vitest / ours,
    most: 1,
    detail: against(vitest, ours),
  };
};
