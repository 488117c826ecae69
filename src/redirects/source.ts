/** Where the rows of a table of redirects come from. */

/** The arguments of `dbrw.table`. */
export interface Source {
  type: string;
  params: string;
  query?: string;
}

export function csvSource(file: string): Source {
  return { type: "csv", params: `file=${file.replace(/[\s;'"\\]/g, "\\$&")}` };
}

/** What the `place` of a row counts. */
export function unitOf({ type }: Source): "line" | "row" {
  return type === "csv" ? "line" : "row";
}
