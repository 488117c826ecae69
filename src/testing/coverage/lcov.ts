/** The tracefile of lcov, which genhtml, editors and coverage services read. */
import { linesInOrder, type SourceCounts } from "./lines.ts";

function record(source: SourceCounts): string {
  const functions = [...source.functions];
  const lines = linesInOrder(source);
  return [
    "TN:",
    `SF:${source.file}`,
    ...functions.map(([name, { line }]) => `FN:${line},${name}`),
    ...functions.map(([name, { count }]) => `FNDA:${count},${name}`),
    `FNF:${functions.length}`,
    `FNH:${functions.filter(([, { count }]) => count > 0).length}`,
    ...lines.map(([line, count]) => `DA:${line},${count}`),
    `LF:${lines.length}`,
    `LH:${lines.filter(([, count]) => count > 0).length}`,
    "end_of_record\n",
  ].join("\n");
}

export function lcovText(sources: readonly SourceCounts[]): string {
  return sources.map(record).join("");
}
