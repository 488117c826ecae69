/** Adds up how often each line and each function of a source file ran. */
import type { GcovFile } from "./gcov.ts";

export interface SourceCounts {
  file: string;
  /** By the number of the line. Only lines with code are here. */
  lines: Map<number, number>;
  functions: Map<string, { line: number; count: number }>;
}

/** A header is in many object files, and a template's line is there for each instantiation. */
export function addUp(reports: readonly GcovFile[]): SourceCounts[] {
  const sources = new Map<string, SourceCounts>();
  for (const { file, lines, functions } of reports) {
    if (lines.length === 0) continue;
    const source: SourceCounts = sources.get(file) ?? {
      file,
      lines: new Map(),
      functions: new Map(),
    };
    sources.set(file, source);
    for (const { line_number: line, count } of lines)
      source.lines.set(line, (source.lines.get(line) ?? 0) + count);
    for (const { name, start_line: line, execution_count: count } of functions)
      source.functions.set(name, { line, count: (source.functions.get(name)?.count ?? 0) + count });
  }
  return [...sources.values()].sort((a, b) => (a.file < b.file ? -1 : 1));
}

export function linesInOrder({ lines }: SourceCounts): [line: number, count: number][] {
  return [...lines].sort(([a], [b]) => a - b);
}
