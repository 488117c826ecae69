/** `npm run bench [-- NAME...]`: prints each measure as a ratio to its baseline in the same run. */
import { rmSync } from "node:fs";
import { makeScratch } from "../../src/system/scratch.ts";
import { access } from "./access.ts";
import { binlog } from "./binlog.ts";
import { bridge } from "./bridge.ts";
import { building } from "./build.ts";
import { dbrw } from "./dbrw.ts";
import { director } from "./director.ts";
import { ece } from "./ece.ts";
import { facilities } from "./facilities.ts";
import { instructions } from "./instructions.ts";
import type { Benchmark, Ratio } from "./measure.ts";
import { node } from "./node.ts";
import { redirects } from "./redirects.ts";
import { scale } from "./scale.ts";
import { shim } from "./shim.ts";
import { sql } from "./sql.ts";
import { suite } from "./suite.ts";
import { table } from "./table.ts";
import { throttle } from "./throttle.ts";
import { typeScript } from "./typescript.ts";
import { variables } from "./variables.ts";

const BENCHMARKS: Record<string, Benchmark | undefined> = {
  build: building,
  suite,
  shim,
  variables,
  director,
  throttle,
  typescript: typeScript,
  facilities,
  instructions,
  node,
  bridge,
  sql,
  dbrw,
  table,
  redirects,
  ece,
  binlog,
  access,
  scale,
};

function line({ name, ratio, spread, least, most, detail }: Ratio): string {
  const target =
    least === undefined
      ? most === undefined
        ? ""
        : `at most ${Number(most.toPrecision(3))}`
      : `at least ${least}`;
  const met = ratio >= (least ?? -Infinity) && ratio <= (most ?? Infinity);
  const verdict = target && ` (${target}: ${met ? "met" : "MISSED"})`;
  const range = spread ? ` [${spread.map((bound) => bound.toPrecision(3)).join(" to ")}]` : "";
  return `  ${name}: ${Number(ratio.toPrecision(3))}${range}${verdict}\n      ${detail}`;
}

const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(BENCHMARKS);
for (const name of names) {
  const benchmark = BENCHMARKS[name];
  if (!benchmark) {
    console.error(`there is no benchmark ${name}; use ${Object.keys(BENCHMARKS).join(", ")}`);
    process.exit(2);
  }
  console.log(name);
  const folder = makeScratch();
  try {
    for await (const ratio of benchmark(folder)) console.log(line(ratio));
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
