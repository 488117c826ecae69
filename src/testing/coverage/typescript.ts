/** The files in which bodies in TypeScript count their lines. See native/engine/coverage. */
import { chmodSync, mkdirSync, readFileSync, realpathSync, writeFileSync } from "node:fs";
import path from "node:path";
import { refreshBundle } from "../../build/languages/typescript/refresh.ts";
import type { Layout } from "../../project/layout.ts";
import { typeScriptModules } from "../../project/modules.ts";
import type { GcovFile } from "./gcov.ts";

export interface LineCounts {
  /** Sends the counts of a process to these files. */
  env: Record<string, string>;
  /** As gcov would report them. */
  read(): GcovFile[];
}

/** `modules` have been built with `coverage`. A jailed varnishd may write the files too. */
export async function createLineCounts(
  layout: Layout,
  modules: readonly string[],
  parent: string,
): Promise<LineCounts> {
  const inputs = new Set<string>();
  for (const vmod of await typeScriptModules(layout, { modules }))
    for (const input of (await refreshBundle(layout, vmod, true)).inputs) inputs.add(input);
  if (inputs.size === 0) return { env: {}, read: () => [] };

  const { countsNameOf, hasLineCounts, withLineCounts } =
    await import("../../build/languages/typescript/line-counts.ts");
  const folder = path.join(parent, "lines");
  mkdirSync(folder);
  chmodSync(folder, 0o755);
  const root = realpathSync(layout.root);
  const readers = [...inputs]
    .filter((file) => hasLineCounts(root, file))
    .map((file) => {
      const { lines } = withLineCounts(file);
      const counts = path.join(folder, countsNameOf(file));
      writeFileSync(counts, Buffer.alloc(8 * ((lines.at(-1) ?? 0) + 1)));
      chmodSync(counts, 0o666);
      return (): GcovFile => {
        const bytes = readFileSync(counts);
        const countOf = (line: number): number => Number(bytes.readBigUInt64LE(8 * line));
        const counted = lines.map((line) => ({ line_number: line, count: countOf(line) }));
        return { file, functions: [], lines: counted };
      };
    });
  return { env: { VMODKIT_LINE_COUNTS: folder }, read: () => readers.map((read) => read()) };
}
