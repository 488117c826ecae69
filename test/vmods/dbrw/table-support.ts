/** dbrw.table inside Node. */
import { loadVmod } from "../../../src/index.ts";
import { csvSource } from "../../../src/tools/dbrw/source.ts";
import { scratch } from "../../support/project.ts";

export const HEADER = "host,source,target,flags\n";

/** `ask` gives "STATUS LOCATION", "" for no match, or "error". */
export async function loadTable(type, params, ...query) {
  const vmod = await loadVmod("dbrw", {
    init: ({ call }) => call.table.named("r")(type, params, ...query),
  });
  const ask = (url, Host = "a.test", method = "GET") =>
    vmod.task(
      ({ req }) => {
        const result = vmod.made.rewrite();
        if (req.get("X-VMOD-DBRW-Error")) return "error";
        return `${req.get("X-VMOD-DBRW-Status") ?? ""} ${result}`.trim();
      },
      { subroutine: "recv", req: { Host }, variables: { "req.url": url, "req.method": method } },
    );
  const errors = () =>
    vmod
      .logs()
      .filter(({ tag }) => tag === "Error")
      .map(({ text }) => text);
  return { ...vmod, ask, errors };
}

export async function loadCsv(content, params = "") {
  const file = `${scratch({ "my redirects.csv": content })}/my redirects.csv`;
  return { ...(await loadTable("csv", `${csvSource(file).params}; ${params}`)), file };
}

export function csvLine(cells, separator = ",") {
  const needsQuotes = (cell) => /["\r\n]/.test(cell) || cell.includes(separator);
  return cells
    .map((cell) => (needsQuotes(cell) ? `"${cell.replaceAll('"', '""')}"` : cell))
    .join(separator);
}

/** Each row is its host, source, target and flags. */
export const loadRows = (rows, params) =>
  loadCsv(HEADER + rows.map((row) => csvLine(row)).join("\n"), params);
