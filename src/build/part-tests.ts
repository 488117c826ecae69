/** A part's tests are C++ programs that exit with 0. They need neither Varnish nor a host. */
import { existsSync } from "node:fs";
import { availableParallelism } from "node:os";
import path from "node:path";
import pLimit from "p-limit";
import { VmodkitError } from "../model/errors.ts";
import { catalogOf, partRoots } from "../project/parts/catalog.ts";
import { partClosure } from "../project/parts/closure.ts";
import { ownPartsFolder } from "../project/parts/record.ts";
import { findProject, type ProjectOptions } from "../project/layout.ts";
import { environmentError } from "../system/checks.ts";
import { packagePath } from "../system/package.ts";
import { findLibrary } from "../system/pkg-config.ts";
import { run } from "../system/programs.ts";
import { withScratch } from "../system/scratch.ts";
import { isSource } from "../project/sources.ts";
import { surveyToolchain } from "./toolchain.ts";

const COMPILE = ["-std=c++20", "-pthread", "-fvisibility=hidden"];
/** There is no host. Code that calls the host can be linked as long as the test does not use it. */
const DROP_UNUSED = ["-ffunction-sections", "-Wl,--gc-sections"];
const FLAGS = [...COMPILE, ...DROP_UNUSED];

export interface PartTestResult {
  file: string;
  ok: boolean;
  output: string;
}

/** Runs the tests of these parts, or of all that are in the project. */
export async function testParts(
  names: readonly string[] = [],
  options: ProjectOptions = {},
): Promise<PartTestResult[]> {
  const { root } = findProject(options);
  const { checks, toolchain } = surveyToolchain();
  if (!toolchain) throw environmentError(checks);
  const results: PartTestResult[] = [];
  const includes = [packagePath("native/sdk"), ...partRoots(root)].map((folder) => `-I${folder}`);
  await withScratch(async (folder) => {
    const limit = pLimit(availableParallelism());
    const compilations = new Map<
      string,
      Promise<{ ok: boolean; output: string; object: string }>
    >();
    // A source that several tests need is compiled once.
    const compile = (command: string[]) => {
      const key = JSON.stringify(command);
      const object = path.join(folder, `${compilations.size}.o`);
      const compilation =
        compilations.get(key) ??
        limit(async () => ({ ...(await run([...command, "-c", "-o", object])), object }));
      compilations.set(key, compilation);
      return compilation;
    };
    for (const name of names.length > 0 ? names : catalogOf([ownPartsFolder(root)]).keys()) {
      const parts = partClosure(catalogOf(partRoots(root)), [name]);
      const libraries = await Promise.all(
        parts.flatMap(({ pkgConfig }) => pkgConfig).map(findLibrary),
      );
      const sources = parts.flatMap((part) =>
        part.files.filter(isSource).map((file) => path.join(part.folder, file)),
      );
      const tests = parts
        .slice(-1)
        .flatMap((part) => part.tests.filter(isSource).map((file) => path.join(part.folder, file)));
      for (const file of tests.filter(existsSync)) {
        const program = path.join(folder, "test");
        const compiler = [
          ...toolchain.cxx,
          ...FLAGS,
          ...includes,
          ...libraries.flatMap(({ compileFlags }) => compileFlags),
        ];
        const all = [file, ...sources, packagePath("native/sdk/runtime/text.cpp")];
        const compiled = await Promise.all(all.map((source) => compile([...compiler, source])));
        const inputs = [
          ...compiled.map(({ object }) => object),
          ...libraries.flatMap(({ linkFlags }) => linkFlags),
        ];
        const built =
          compiled.find(({ ok }) => !ok) ?? (await run([...compiler, "-o", program, ...inputs]));
        const { ok, output } = built.ok ? await run([program], { cwd: folder }) : built;
        results.push({ file, ok, output });
      }
    }
  });
  if (results.length === 0)
    throw new VmodkitError("test", "no tests found; import the parts with --with-tests");
  return results;
}
