import { DuckDBInstance } from "@duckdb/node-api";

/** The rows of the last statement. Files are looked for in `folder`. */
export async function askDuckDb(folder, sql) {
  const options = { file_search_path: folder, autoinstall_known_extensions: "false" };
  const instance = await DuckDBInstance.create(":memory:", options);
  try {
    return (await (await instance.connect()).runAndReadAll(sql)).getRowObjectsJS();
  } finally {
    instance.closeSync();
  }
}
