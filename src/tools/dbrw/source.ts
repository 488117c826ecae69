/** Where the rows of a table of redirects come from. */

/** The arguments of `dbrw.table`. */
export interface Source {
  type: string;
  params: string;
  query?: string;
  /** True if the user named a file, and did not write `params`. */
  isFile?: boolean;
}

export function csvSource(file: string, encoding?: string): Source {
  const escaped = (value: string): string => value.replace(/[\s;'"\\]/g, "\\$&");
  const named = encoding === undefined ? "" : `; encoding=${escaped(encoding)}`;
  return { type: "csv", params: `file=${escaped(file)}${named}`, isFile: true };
}

/** What the `place` of a row counts. */
export function unitOf({ type }: Source): "line" | "row" {
  return type === "csv" ? "line" : "row";
}
