/** `npm run fuzz -- [SECONDS] [TARGET...]`: libFuzzer on each native parser. */
import { mkdirSync, writeFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import pLimit from "p-limit";
import { PACKAGE_ROOT, packagePath } from "../../src/system/package.ts";
import { run } from "../../src/system/programs.ts";
import { must } from "../bench/measure.ts";
import { TARGETS, type Target } from "./targets.ts";

const COMPILE = [
  "clang++",
  "-std=c++20",
  "-O1",
  "-g",
  "-Wall",
  "-Wextra",
  "-Werror",
  "-Wno-unused-parameter",
  "-fsanitize=fuzzer,address,undefined",
  "-fno-sanitize-recover=all",
  "-D_GLIBCXX_ASSERTIONS",
  "-Inative/sdk",
  "-Inative/parts",
  "-Inative/vmods",
  "native/sdk/runtime/text.cpp",
];
/** An input that takes more time or memory than this is a finding too. */
const BOUNDS = ["-max_len=4096", "-timeout=10", "-rss_limit_mb=2048", "-malloc_limit_mb=256"];

async function fuzz(name: string, target: Target, seconds: string): Promise<void> {
  const folder = packagePath(".vmodkit/fuzz", name);
  mkdirSync(`${folder}/corpus`, { recursive: true });
  target.seeds.forEach((seed, index) => writeFileSync(`${folder}/corpus/seed-${index}`, seed));
  const libraries = target.libraries && (await must(["pkg-config", "--libs", ...target.libraries]));
  const sources = [`test/fuzz/${name}.cpp`, ...target.sources.map((file) => `native/${file}`)];
  await must(
    [...COMPILE, ...sources, ...(libraries?.trim().split(" ") ?? []), "-o", `${folder}/fuzzer`],
    PACKAGE_ROOT,
  );
  const command = ["./fuzzer", `-max_total_time=${seconds}`, ...BOUNDS, "corpus"];
  const { ok, output } = await run(command, { cwd: folder });
  const [, runs = "", edges = ""] = /^#(\d+)\s+DONE\s+cov: (\d+)/m.exec(output) ?? [];
  if (ok) {
    console.log(`ok     ${name}: ${runs} inputs, ${edges} edges`);
    return;
  }
  console.log(`FAILED ${name}, in ${folder}:\n${output.replace(/^#\d+\t.*\n/gm, "")}`);
  process.exitCode = 1;
}

const words = process.argv.slice(2);
const seconds = /^[1-9]\d*$/.test(words[0] ?? "") ? (words.shift() ?? "") : "600";
if (!words.every((name) => name in TARGETS)) {
  console.error(`Usage: npm run fuzz -- [SECONDS] [${Object.keys(TARGETS).join("|")}]...`);
  process.exit(2);
}
const chosen = Object.entries(TARGETS).filter(([name]) => !words.length || words.includes(name));
const limit = pLimit(availableParallelism());
await Promise.all(chosen.map(([name, target]) => limit(() => fuzz(name, target, seconds))));
