/** Imports the first of some files, and asks the table that it gives. */
import { tryUrls } from "../../../src/tools/dbrw/inspect.ts";
import { csvSource } from "../../../src/tools/dbrw/source.ts";
import { importRedirects } from "../../../src/tools/dbrw/import/import.ts";
import { csvLines } from "../../../src/tools/dbrw/import/print.ts";
import { scratch, write } from "../../support/project.ts";

/** `ask` gives "STATUS LOCATION" or "" for each URL. A path is for a.test. */
export async function imported(files, options) {
  const folder = scratch(files);
  const result = await importRedirects([`${folder}/${Object.keys(files)[0]}`], options);
  write(folder, { "rows.out": [...csvLines(result.rows)].join("\n") });
  const ask = async (...urls) => {
    const whole = urls.map((url) => `http://${url.startsWith("/") ? "a.test" : ""}${url}`);
    const attempts = await tryUrls(csvSource(`${folder}/rows.out`), whole);
    return attempts.map(
      ({ status, target, error }) => error ?? (status ? `${status} ${target}` : ""),
    );
  };
  const reports = result.skipped.map(({ line, reason }) =>
    `${line}: ${reason}`.replaceAll(`${folder}/`, ""),
  );
  return { ...result, ask, reports };
}
