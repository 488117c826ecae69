/** Bodies in TypeScript, against the same in C++ and in nginx's njs. */
import { strictEqual } from "node:assert";
import { appendFileSync, cpSync } from "node:fs";
import path from "node:path";
import { createProject, startVarnish, type RunningVarnish } from "../../src/index.ts";
import { packagePath } from "../../src/system/package.ts";
import { addedCost, costInVarnish, inTurns, type Measure } from "./batches.ts";
import {
  CLEANED,
  createCallsProject,
  QUERY,
  repeatCall,
  repeatingVcl,
  type CallName,
} from "./calls.ts";
import { against, medians, must, seconds, VMODKIT, wrk } from "./measure.ts";
import type { Benchmark, Ratio } from "./measure.ts";
import { besideLoops } from "./loops.ts";
import { startNjs } from "./njs.ts";
import { ownMemory, imageMemory, workerPid } from "./worker.ts";

const THREADS = 1000;
const GREETINGS = 1_000_000;
const BODY = "src/vmods/cleaner/index.ts";

const VCL = `${repeatingVcl(["greet"])}
  import cleaner;
  sub vcl_recv {
    if (req.url ~ "^/clean") { set req.url = cleaner.clean(req.url); }
    return (synth(200));
  }
  sub vcl_synth { set resp.http.Cleaned = req.url; return (deliver); }`;
const INLINE_C = { vcc_allow_inline_c: true, cc_command: "%D" };

async function project(directory: string, language: "ts" | "c++"): Promise<string> {
  await createProject("hello", { directory, language });
  const copy = (from: string, to: string): void =>
    cpSync(packagePath(from), path.join(directory, to), { recursive: true });
  copy("examples/vcc/cleaner.vmod.ts", "vcc/cleaner.vmod.ts");
  if (language === "ts") copy(`examples/${BODY}`, BODY);
  else copy("scripts/bench/cleaner", "native/vmods/cleaner");
  return directory;
}

async function start(directory: string, more: object = {}): Promise<RunningVarnish> {
  const params = { ...INLINE_C, ...more };
  const varnish = await startVarnish({ directory, vcl: VCL, params });
  strictEqual((await varnish.fetch(`/clean${QUERY}`)).headers.get("Cleaned"), CLEANED);
  return varnish;
}

function addedTime(url: string, pid: number): Measure {
  return addedCost(pid, `${url}/clean${QUERY}`, `${url}/plain${QUERY}`);
}

function timeOfCall({ url }: RunningVarnish, name: CallName, count: number): Measure {
  return async () => (await seconds(() => repeatCall(url, name, count))) / count;
}

/** For the manual, which says what a real job costs. */
async function* realJobs(directory: string): AsyncGenerator<Ratio> {
  await createCallsProject(directory);
  const vcl = repeatingVcl(["greet", "weburl", "jose", "zod"]);
  await using varnish = await startVarnish({ directory, vcl, params: INLINE_C });
  const jobs = [
    ["the cleaner with URL and URLSearchParams", "weburl", 5000],
    ["checking a JWT with jose and HS256", "jose", 1000],
    ["parsing 100 KB of JSON and validating it with zod", "zod", 5],
  ] as const;
  for (const [title, name, count] of jobs) {
    const times = await medians(
      9,
      timeOfCall(varnish, name, count),
      timeOfCall(varnish, "greet", 200_000),
    );
    yield { name: `${title}, times greet`, ratio: times[0] / times[1], detail: against(...times) };
  }
}

async function* speed(folder: string, inTs: string, inCpp: string): AsyncGenerator<Ratio> {
  await using ours = await start(inTs);
  await using theirs = await start(inCpp);
  const calls = await medians(
    15,
    timeOfCall(ours, "greet", GREETINGS),
    timeOfCall(theirs, "greet", GREETINGS),
  );
  yield {
    name: "a call of greet, times the same in C++",
    ratio: calls[0] / calls[1],
    most: 12,
    detail: against(...calls),
  };

  const url = `/clean${QUERY}`;
  yield {
    name: "a request with the URL cleaner, times one with the cleaner in C++",
    most: 1 / 0.85,
    ...(await inTurns(costInVarnish(ours, url), costInVarnish(theirs, url))),
  };

  await using nginx = await startNjs(folder, path.join(inTs, BODY));
  strictEqual((await fetch(`${nginx.url}/clean${QUERY}`)).headers.get("Cleaned"), CLEANED);
  const pid = await workerPid(ours);
  yield {
    name: "processor time that the cleaner adds to a request, of that in njs",
    most: 1,
    ...(await inTurns(addedTime(ours.url, pid), addedTime(nginx.url, nginx.pid))),
  };
}

async function memoryUnderLoad(directory: string): Promise<number> {
  const threads = { thread_pools: 1, thread_pool_min: THREADS, thread_pool_max: THREADS };
  await using varnish = await start(directory, threads);
  await wrk(`${varnish.url}/clean${QUERY}`, 8, [`-c${THREADS - 100}`]);
  strictEqual(varnish.stats()["MAIN.threads"], THREADS);
  return ((await ownMemory(varnish)) + (await imageMemory(varnish))) / 2 ** 20;
}

export const typeScript: Benchmark = async function* (folder) {
  const inTs = await project(path.join(folder, "ts"), "ts");
  const inCpp = await project(path.join(folder, "cpp"), "c++");
  yield* speed(folder, inTs, inCpp);
  yield* realJobs(path.join(folder, "jobs"));
  yield* besideLoops(path.join(folder, "loops"));

  const [ours, theirs] = [await memoryUnderLoad(inTs), await memoryUnderLoad(inCpp)];
  yield {
    name: `megabytes more than the C++ module, with ${THREADS} threads under load`,
    ratio: ours - theirs,
    most: 32,
    detail: `${ours.toFixed(1)} MB against ${theirs.toFixed(1)} MB`,
  };

  // The line changes the code, so both sides compile and link.
  let edits = 0;
  const rebuild = (directory: string, file: string, line: (n: number) => string) => () => {
    appendFileSync(path.join(directory, file), line(++edits));
    return seconds(() => must([...VMODKIT, "build"], directory));
  };
  const [ts, cpp] = await medians(
    9,
    rebuild(inTs, "src/vmods/hello/index.ts", (n) => `Math.random(${n});\n`),
    rebuild(inCpp, "native/vmods/hello/hello.cpp", (n) => `int edit_${n} = 1;\n`),
  );
  yield {
    name: "rebuild after an edit, times that of the C++ module",
    ratio: ts / cpp,
    most: 1,
    detail: against(ts, cpp),
  };
};
