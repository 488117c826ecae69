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
  const build = (): Promise<number> => seconds(() => must([...VMODKIT, "build"], directory));

  const clean = await medians(
    3,
    () => {
      rmSync(path.join(directory, ".vmodkit"), { recursive: true });
      return build();
    },
    () => seconds(() => buildWithAutotools(plain)),
  );
  yield {
    name: "clean build, times faster than autotools",
    ratio: clean[1] / clean[0],
    least: 5,
    detail: against(...clean),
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
    most: 1.5,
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
