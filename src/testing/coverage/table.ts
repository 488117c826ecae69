/** Coverage as a table for people. */
import { shownPath } from "../../system/files.ts";
import type { Coverage } from "./measure.ts";

/** The lcov file has the rest. */
const MOST_RANGES = 8;

function ranges(lines: readonly number[]): string {
  const runs: { first: number; last: number }[] = [];
  for (const line of lines) {
    const run = runs.at(-1);
    if (run?.last === line - 1) run.last = line;
    else runs.push({ first: line, last: line });
  }
  const texts = runs.map(({ first, last }) => (first === last ? `${first}` : `${first}-${last}`));
  return [...texts.slice(0, MOST_RANGES), ...(runs.length > MOST_RANGES ? ["..."] : [])].join(", ");
}

/** Rounded down, so that 100% means every line. */
function figures(lines: number, missed: number): string[] {
  const ran = lines - missed;
  return [`${ran}/${lines}`, lines === 0 ? "-" : `${Math.floor((100 * ran) / lines)}%`];
}

export function coverageTable({ files, lcov }: Coverage): string {
  const allLines = files.reduce((sum, { lines }) => sum + lines, 0);
  const allMissed = files.reduce((sum, { missed }) => sum + missed.length, 0);
  const rows = [
    ["File", "Lines", "Ran", "Did not run"],
    ...files.map(({ name, lines, missed }) => [
      name,
      ...figures(lines, missed.length),
      ranges(missed),
    ]),
    ["All files", ...figures(allLines, allMissed)],
  ];
  const width = (column: number): number =>
    Math.max(...rows.map((row) => row[column]?.length ?? 0));
  const table = rows.map(([name = "", lines = "", share = "", missed = ""]) =>
    [name.padEnd(width(0)), lines.padStart(width(1)), share.padStart(width(2)), missed]
      .join("  ")
      .trimEnd(),
  );
  return [...table, `lcov file: ${shownPath(lcov)}`].join("\n");
}
