/** Where the rows of a table of redirects come from. */

/** The arguments of `dbrw.table`. */
export interface Source {
  type: string;
  params: string;
  query?: string;
  /** True if the user named a file, and did not write `params`. */
  isFile?: boolean;
}

const escaped = (value: string): string => value.replace(/[\s;'"\\]/g, "\\$&");

export function withParameter(source: Source, name: string, value?: string): Source {
  if (value === undefined) return source;
  return { ...source, params: `${name}=${escaped(value)}; ${source.params}` };
}

export function csvSource(file: string, encoding?: string): Source {
  return withParameter(
    { type: "csv", params: `file=${escaped(file)}`, isFile: true },
    "encoding",
    encoding,
  );
}

/** What the `place` of a row counts. */
export function unitOf({ type }: Source): "line" | "row" {
  return type === "csv" ? "line" : "row";
}
