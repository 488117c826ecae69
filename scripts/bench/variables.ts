import { strictEqual } from "node:assert";
import path from "node:path";
import { startVarnish } from "../../src/index.ts";
import { writeIfChanged } from "../../src/system/files.ts";
import { against, medians, type Benchmark } from "./measure.ts";

const READS = 10_000_000;

/** Each variable, with what makes a number of it in C++ and in C. */
const CASES = [
  ["req.url", "*ctx.get(var::req_url).c_str()", "*VRT_r_req_url(ctx)"],
  ["req.restarts", "ctx.get(var::req_restarts)", "VRT_r_req_restarts(ctx)"],
] as const;

/**
 * It returns nanoseconds of the thread's CPU time. The loop is inside the module, so that the call
 * from VCL is not part of the figure.
 */
function loop(head: string, read: string): string {
  return `${head} {
    struct timespec start, end;
    long sum = 0;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &start);
    for (long i = 0; i < ${READS}; i++) sum += ${read};
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &end);
    __asm__ volatile("" : : "r"(sum));
    return (end.tv_sec - start.tv_sec) * 1000000000 + end.tv_nsec - start.tv_nsec;
  }`;
}

function projectFiles(): Record<string, string> {
  const functions = CASES.map((_, i) => `$Function INT read${i}()`).join("\n");
  const ours = CASES.map(([, read], i) => loop(`Int vmod::ours::read${i}(Context& ctx)`, read));
  const plain = CASES.map(([, , read], i) => loop(`VCL_INT vmod_read${i}(VRT_CTX)`, read));
  const includes = ["cache/cache.h", "vrt_obj.h", "vcc_plain_if.h"].map((h) => `#include "${h}"`);
  return {
    "vcc/vmod_ours.vcc": `$Module ours 3 "Reads on the SDK"\n${functions}\n`,
    "vcc/vmod_plain.vcc": `$Module plain 3 "Reads in C"\n$ABI vrt\n${functions}\n`,
    "native/vmods/ours/ours.cpp": [
      '#include "ours.vmod.hpp"',
      "#include <time.h>",
      "using namespace vmodkit;",
      ...ours,
    ].join("\n"),
    "native/vmods/plain/plain.c": ["#include <time.h>", ...includes, ...plain].join("\n"),
  };
}

export const variables: Benchmark = async function* (directory) {
  for (const [file, text] of Object.entries(projectFiles())) {
    writeIfChanged(path.join(directory, file), text);
  }
  const branches = CASES.flatMap((_, i) =>
    ["ours", "plain"].map(
      (module) =>
        `if (req.url == "/${module}/${i}") { return (synth(200, ${module}.read${i}())); }`,
    ),
  );
  await using varnish = await startVarnish({
    directory,
    vcl: `import ours; import plain; sub vcl_recv { ${branches.join("\n")} }`,
  });
  for (const [i, [name]] of CASES.entries()) {
    const read = (module: string) => async () => {
      const { status, statusText } = await varnish.fetch(`/${module}/${i}`);
      strictEqual(status, 200);
      return Number(statusText) / 1e9 / READS;
    };
    const times = await medians(21, read("ours"), read("plain"));
    yield {
      name: `reading ${name}, times the same in C`,
      ratio: times[0] / times[1],
      most: 1.1,
      detail: against(...times),
    };
  }
};
