/** Runs Ninja or make, between the ledger and the cache. */
import { existsSync, rmSync } from "node:fs";
import { availableParallelism } from "node:os";
import { run, type RunResult } from "../system/programs.ts";
import type { ObjectCache } from "./incremental/cache.ts";
import type { Entry, Ledger } from "./incremental/ledger.ts";
import type { Product } from "./incremental/products.ts";
import { storeInputs } from "./inputs.ts";
import type { Job } from "./job.ts";
import type { Progress } from "./options.ts";
import type { Plan } from "./plan.ts";

function buildCommand(plan: Plan, targets: readonly string[]): string[] {
  const keepGoing = plan.toolchain.generator === "Ninja" ? ["-k", "0"] : ["-k"];
  const jobs = process.env.CMAKE_BUILD_PARALLEL_LEVEL || String(availableParallelism() + 1);
  return [plan.toolchain.builder, "-j", jobs, ...keepGoing, ...targets];
}

/** Both tools print one such line for each product. */
function progressReader(
  total: number,
  report?: (progress: Progress) => void,
): (text: string) => void {
  let done = 0;
  report?.({ step: "Compiling", done, total });
  return (text) => {
    const lines = text.match(/^\[[\s\d/%]+\] (?:Building|Linking) /gm)?.length ?? 0;
    done = Math.min(done + lines, total);
    if (lines > 0) report?.({ step: "Compiling", done, total });
  };
}

/** Imported late: after an edit of a module's own source, nothing comes from the cache. */
async function openCache(
  plan: Plan,
  missing: readonly Product[],
): Promise<ObjectCache | undefined> {
  if (!missing.some(({ cacheKey }) => cacheKey)) return undefined;
  const { ObjectCache } = await import("./incremental/cache.ts");
  return new ObjectCache(plan.products);
}

/** `missing` are the products that these targets lack. */
export async function runBuilder(
  { layout, variant, options }: Job,
  plan: Plan,
  ledger: Ledger,
  targets: readonly string[],
  missing: readonly Product[],
  bundledFiles: readonly string[],
): Promise<RunResult> {
  const { force, onOutput, onProgress } = options;
  const showProgress = progressReader(missing.length, onProgress);
  ledger.startBuild();
  // An offer that an interrupted build has left may be out of date.
  for (const { file } of plan.products.all) rmSync(`${file}.cached`, { force: true });
  const cache = await openCache(plan, missing);
  if (!force) cache?.offer(missing);
  const offered = missing.filter(({ file }) => existsSync(`${file}.cached`));

  const result = await run(buildCommand(plan, targets), {
    cwd: plan.products.folder,
    env: { LC_ALL: "C", NINJA_STATUS: "[%f/%t] ", ...(force && { CCACHE_RECACHE: "1" }) },
    onOutput(text) {
      showProgress(text);
      onOutput?.(text);
    },
  });

  const compiled = ledger.finishBuild().flatMap((product): [Product, Entry][] => {
    const entry = product.cacheKey && !offered.includes(product) && ledger.entryOf(product);
    return entry ? [[product, entry]] : [];
  });
  if (compiled.length > 0) cache?.store(compiled, (entry) => ledger.isCurrent(entry));
  if (variant.target === "varnish") {
    const inputs = plan.products.all.flatMap(
      (product) => ledger.entryOf(product)?.inputs ?? ledger.inputsOf(product),
    );
    storeInputs(layout, [...inputs, ...bundledFiles]);
  }
  return result;
}
