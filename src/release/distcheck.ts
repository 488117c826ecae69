import path from "node:path";
import { VmodkitError } from "../model/errors.ts";
import { withScratch } from "../system/scratch.ts";
import { describeFailure } from "../testing/vtc/reporters.ts";
import { type TestOptions, type SuiteResult, runTests } from "../testing/vtc/suite.ts";
import { type DistOptions, dist } from "./dist.ts";
import { install } from "./install.ts";
import { linkPackages, tar } from "./tarball.ts";

/** Makes the tarball, unpacks it elsewhere, and there builds, tests and installs it. */
export async function distcheck(
  options: Omit<DistOptions, "deb"> & Pick<TestOptions, "onResult" | "signal"> = {},
): Promise<{ file: string; suite?: SuiteResult }> {
  const { file } = await dist({ ...options, deb: false });
  if (options.dryRun) return { file };
  return withScratch(async (scratch) => {
    await tar(scratch, "-xzf", file);
    const directory = path.join(scratch, path.basename(file, ".tar.gz"));
    linkPackages(path.dirname(file), directory);
    // `dist` has checked the types.
    const there = { ...options, directory, typeCheck: false };
    const suite = await runTests(there);
    const failures = suite.tests.filter(({ status }) => status === "failed");
    if (failures.length > 0) {
      throw new VmodkitError(
        "test",
        `${path.basename(file)} fails its tests:\n${failures.map((test) => describeFailure({ ...test, log: undefined })).join("\n")}`,
      );
    }
    await install({ ...there, prefix: path.join(scratch, "prefix"), destdir: "" });
    return { file, suite };
  });
}
