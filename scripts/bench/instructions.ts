/** The instructions of a call of TypeScript, against the last release whose engines kept state. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { text } from "node:stream/consumers";
import { listFolder } from "../../src/system/files.ts";
import { PACKAGE_ROOT } from "../../src/system/package.ts";
import { findVarnish } from "../../src/varnish/installation.ts";
import { freePort } from "../databases.ts";
import { eventually } from "../soak/verdicts.ts";
import { createCallsProject, repeatCall, repeatingVcl, type CallName } from "./calls.ts";
import { must, VMODKIT, type Benchmark } from "./measure.ts";

const BASELINE = "4aab8f5";
const REPEATS = 200;
const TARGETS = [
  ["greet", "greet", 1.3],
  ["cleaner", "the URL cleaner", 1],
  ["weburl", "the cleaner with URL and URLSearchParams", 1 / 3],
  ["jose", "jose with HS256", 1],
] as const;

const VCL = `vcl 4.1; backend default none; ${repeatingVcl(
  TARGETS.map(([name]) => name),
  {
    head: "#include <valgrind/callgrind.h>",
    before: "CALLGRIND_TOGGLE_COLLECT;",
    after: "CALLGRIND_TOGGLE_COLLECT; CALLGRIND_DUMP_STATS;",
  },
)}`;

/** Returns the command of that release. */
async function unpackBaseline(folder: string): Promise<string[]> {
  mkdirSync(folder);
  await must(["git", "archive", "--output", `${folder}.tar`, BASELINE], PACKAGE_ROOT);
  await must(["tar", "-xf", `${folder}.tar`], folder);
  await must(["npm", "ci", "--ignore-scripts"], folder);
  await must(["npm", "run", "compile"], folder);
  const { bin } = JSON.parse(readFileSync(path.join(folder, "package.json"), "utf8")) as {
    bin: { vmodkit: string };
  };
  return [process.execPath, path.join(folder, bin.vmodkit)];
}

/** callgrind is so slow that the calls would pass the usual limits of time. */
function raiseLimits(directory: string): void {
  const limits = "limits: { callMilliseconds: 60_000, initMilliseconds: 60_000 },";
  for (const name of listFolder(path.join(directory, "vcc"))) {
    const file = path.join(directory, "vcc", name);
    writeFileSync(file, readFileSync(file, "utf8").replace("defineVmod({", `$& ${limits}`));
  }
}

/** callgrind's files stay in `directory`, in the order of TARGETS, each after one that warms up. */
async function countInstructions(
  directory: string,
  vmodkit: readonly string[],
): Promise<Map<CallName, number>> {
  raiseLimits(await createCallsProject(directory));
  await must([...vmodkit, "build"], directory);
  writeFileSync(path.join(directory, "count.vcl"), VCL);
  const address = `127.0.0.1:${await freePort()}`;
  const profile = path.join(directory, "callgrind");
  const callgrind = ["-q", "--tool=callgrind", "--collect-atstart=no"];
  const parameters = ["vcc_allow_inline_c=on", `vmod_path=${directory}/.vmodkit/vmods`];
  const varnishd = [
    (await findVarnish({})).varnishd,
    ...`-F -j none -T none -a ${address} -p thread_pools=1 -p thread_pool_min=10`.split(" "),
    ...parameters.flatMap((parameter) => ["-p", parameter]),
  ];
  const places = ["-n", `${directory}/work`, "-f", `${directory}/count.vcl`];
  const child = spawn(
    "valgrind",
    [...callgrind, `--callgrind-out-file=${profile}`, ...varnishd, ...places],
    { stdio: ["ignore", "ignore", "pipe"] },
  );
  const ended = once(child, "close");
  const errors = text(child.stderr);
  try {
    const url = `http://${address}`;
    await eventually(() => child.exitCode !== null || fetch(url).then(Boolean, () => false));
    if (child.exitCode !== null) throw new Error(`varnishd did not start:\n${await errors}`);
    const counts = new Map<CallName, number>();
    for (const [name] of TARGETS) {
      // The first calls make the engine, and bind the functions of libraries.
      await repeatCall(url, name, 10);
      await repeatCall(url, name, REPEATS);
      const dump = readFileSync(`${profile}.${2 * (counts.size + 1)}`, "utf8");
      counts.set(name, Number(/^totals: (\d+)/m.exec(dump)?.[1]) / REPEATS);
    }
    return counts;
  } finally {
    child.kill();
    await ended;
  }
}

export const instructions: Benchmark = async function* (folder) {
  const baseline = await unpackBaseline(path.join(folder, "baseline"));
  const before = await countInstructions(path.join(folder, "before"), baseline);
  const now = await countInstructions(path.join(folder, "now"), VMODKIT);
  for (const [name, title, most] of TARGETS) {
    const [ours = NaN, theirs = NaN] = [now.get(name), before.get(name)];
    yield {
      name: `instructions for ${title}, times those of ${BASELINE}`,
      ratio: ours / theirs,
      most,
      detail: `${ours.toFixed(0)} against ${theirs.toFixed(0)}`,
    };
  }
};
