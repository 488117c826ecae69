import { appendFileSync, cpSync, rmSync } from "node:fs";
import { availableParallelism } from "node:os";
import path from "node:path";
import { createProject } from "../../src/index.ts";
import { packagePath } from "../../src/system/package.ts";
import { against, medians, must, seconds, VMODKIT, type Benchmark } from "./measure.ts";

const MAKE = ["make", `-j${availableParallelism()}`];

/** Builds the C module in a new folder, from nothing. */
export async function buildWithAutotools(folder: string): Promise<void> {
  rmSync(folder, { recursive: true, force: true });
  cpSync(packagePath("scripts/bench/autotools"), folder, { recursive: true });
  for (const step of [["autoreconf", "-i"], ["./configure"], MAKE]) await must(step, folder);
}

export const building: Benchmark = async function* (folder) {
  const [directory, plain] = [path.join(folder, "ours"), path.join(folder, "plain")];
  await createProject("hello", { directory });
  const cache = path.join(folder, "cache");
  const build = (): Promise<number> =>
    seconds(() => must([...VMODKIT, "build"], directory, { XDG_CACHE_HOME: cache }));

  const cleanBuild = (): Promise<number> => {
    rmSync(path.join(directory, ".vmodkit"), { recursive: true });
    return build();
  };
  const [cold, warm, theirs] = await medians(
    5,
    () => {
      rmSync(cache, { recursive: true, force: true });
      return cleanBuild();
    },
    cleanBuild,
    () => seconds(() => buildWithAutotools(plain)),
  );
  yield {
    name: "clean build with a warm cache, times faster than autotools",
    ratio: theirs / warm,
    least: 10,
    detail: against(warm, theirs),
  };
  yield {
    name: "clean build with an empty cache, times faster than autotools",
    ratio: theirs / cold,
    detail: against(cold, theirs),
  };

  const rebuild = await medians(
    7,
    () => {
      appendFileSync(path.join(directory, "native/vmods/hello/hello.cpp"), "\n");
      return build();
    },
    () => {
      appendFileSync(path.join(plain, "vmod_plain.c"), "\n");
      return seconds(() => must(MAKE, plain));
    },
  );
  yield {
    name: "rebuild after an edit, times that of autotools",
    ratio: rebuild[0] / rebuild[1],
    most: 1,
    detail: against(...rebuild),
  };

  const idle = await medians(9, build, () => seconds(() => must([process.execPath, "-e", "0"])));
  yield {
    name: "build with nothing to do, times `node -e 0`",
    ratio: idle[0] / idle[1],
    most: 5,
    detail: against(...idle),
  };
};
