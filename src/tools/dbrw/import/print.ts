/** Writes rows as a CSV file, or as statements for a database. */
import type { ImportedRow } from "./outcome.ts";

export const SQL_TYPES = ["sqlite", "pgsql", "mysql"] as const;
export type SqlType = (typeof SQL_TYPES)[number];

const cellsOf = ({ host, source, target, flags }: ImportedRow) => [host, source, target, flags];
const quoted = (text: string): string => `'${text.replaceAll("'", "''")}'`;

export function* csvLines(rows: readonly ImportedRow[]): Generator<string> {
  const field = (text: string) =>
    /[",;|\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
  yield "host,source,target,flags";
  for (const row of rows) yield cellsOf(row).map(field).join(",");
}

/** Each means the same text under all of the server's settings for backslashes. */
const LITERALS: Record<SqlType, (text: string) => string> = {
  sqlite: quoted,
  pgsql: (text) =>
    text.includes("\\") ? `E${quoted(text.replaceAll("\\", "\\\\"))}` : quoted(text),
  mysql: (text) =>
    /[^ -~]|\\/.test(text) ? `_utf8mb4 X'${Buffer.from(text).toString("hex")}'` : quoted(text),
};

/** The rows follow or replace those that the table has. Its `id` need not have a default. */
export function* sqlLines(
  rows: readonly ImportedRow[],
  type: SqlType,
  replaces = false,
): Generator<string> {
  const columns =
    "id INTEGER PRIMARY KEY, host VARCHAR(255), source TEXT NOT NULL, target TEXT, flags VARCHAR(255)";
  const options = type === "mysql" ? " CHARACTER SET utf8mb4" : "";
  if (type === "pgsql") yield "SET client_encoding = 'UTF8';";
  yield `CREATE TABLE IF NOT EXISTS redirects (${columns})${options};`;
  yield "BEGIN;";
  if (replaces) yield "DELETE FROM redirects;";
  for (const row of rows) {
    const values = cellsOf(row).map(LITERALS[type]).join(", ");
    yield `INSERT INTO redirects (id, host, source, target, flags) SELECT COALESCE(MAX(id), 0) + 1, ${values} FROM redirects;`;
  }
  yield "COMMIT;";
}
