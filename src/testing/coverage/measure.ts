/** Turns a run's counters into the coverage of the project's own files. */
import { existsSync, realpathSync } from "node:fs";
import { availableParallelism } from "node:os";
import path from "node:path";
import pLimit from "p-limit";
import type { Layout } from "../../project/layout.ts";
import { writeIfChanged } from "../../system/files.ts";
import { removeUnwritten, type Counters } from "./counters.ts";
import { readCounters, type GcovFile } from "./gcov.ts";
import { lcovText } from "./lcov.ts";
import { addUp, linesInOrder, type SourceCounts } from "./lines.ts";
import type { LineCounts } from "./typescript.ts";

export interface FileCoverage {
  /** The path from the project's root. */
  name: string;
  /** How many lines have code. */
  lines: number;
  /** The numbers of the lines with code that never ran. */
  missed: number[];
}

export interface Coverage {
  files: FileCoverage[];
  /** The path of the lcov file. */
  lcov: string;
}

/** The SDK, the system's headers, packages and generated code are not the author's to test. */
function ownFiles(layout: Layout, reports: readonly GcovFile[]): GcovFile[] {
  const foreign = ["..", "node_modules", path.basename(layout.work)];
  const roots = [layout.root, realpathSync(layout.root)];
  const own: GcovFile[] = [];
  for (const report of reports) {
    const name = roots
      .map((root) => path.relative(root, report.file))
      .find((each) => !each.split(path.sep).some((folder) => foreign.includes(folder)));
    if (name !== undefined && existsSync(report.file))
      own.push({ ...report, file: path.join(layout.root, name) });
  }
  return own;
}

function summarise(layout: Layout, source: SourceCounts): FileCoverage {
  const missed = linesInOrder(source).filter(([, count]) => count === 0);
  return {
    name: path.relative(layout.root, source.file),
    lines: source.lines.size,
    missed: missed.map(([line]) => line),
  };
}

/** Every process that had a module must have ended. Writes the lcov file. */
export async function measure(
  layout: Layout,
  gcov: string,
  counters: Counters,
  lineCounts: LineCounts,
): Promise<Coverage> {
  removeUnwritten(counters);
  const limit = pLimit(availableParallelism());
  const read = async (file: string): Promise<GcovFile[]> =>
    ownFiles(layout, await readCounters(gcov, file));
  const reports = await Promise.all(counters.files.map((file) => limit(read, file)));
  const sources = addUp([...reports.flat(), ...ownFiles(layout, lineCounts.read())]);
  const lcov = path.join(layout.work, "coverage/lcov.info");
  writeIfChanged(lcov, lcovText(sources));
  return { files: sources.map((source) => summarise(layout, source)), lcov };
}
