/** Logged text is a client's. It must stay text wherever it is shown. */
import { escaped, hex, SHORT, UNSEEN } from "../../system/visible-text.ts";
import type { Value } from "./values.ts";

function csvText(text: string): string {
  return text.replace(UNSEEN, (character) => (SHORT[character] ? character : escaped(character)));
}

function csvQuoted(text: string): string {
  return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/**
 * A spreadsheet runs a cell that begins like a formula, even in quotes, unless ' comes first. One
 * that splits at semicolons or tabs does not see our quotes, so a cell may begin inside ours.
 */
export function forCsv(value: Value): string {
  if (typeof value !== "string") return String(value ?? "");
  const text = csvText(value).replace(/[;\t\r\n](?=[ "]*[=+\-@])/g, "$&'");
  const isLikeFormula = text !== "-" && /^\s*[=+\-@\t\r\n]/.test(text);
  return csvQuoted(isLikeFormula ? `'${text}` : text);
}

/** For a database, which would keep the ' as a part of the value. */
export function forUnguardedCsv(value: Value): string {
  return typeof value === "string" ? csvQuoted(csvText(value)) : String(value ?? "");
}

/** An integer past 2^53 is a string, since most readers of JSON would round it. */
export function forExactJson(value: Value): string {
  const json = JSON.stringify(typeof value === "bigint" ? String(value) : value);
  return json.replace(UNSEEN, (character) => `\\u${hex(character, 4)}`);
}

/** DuckDB and jsonb refuse a lone surrogate, and jsonb NUL. So these become text such as `\xff`. */
export function forJson(value: Value): string {
  return forExactJson(typeof value === "string" ? value.replace(/[\0\p{Cs}]/gu, escaped) : value);
}
