/** Logged text is a client's. It must stay text wherever it is shown. */
import type { Value } from "./values.ts";

const SHORT: Record<string, string | undefined> = {
  "\\": "\\\\",
  "\n": "\\n",
  "\r": "\\r",
  "\t": "\\t",
};

/** Controls, bytes that are not UTF-8, and what breaks a line or turns its direction. */
const UNSEEN = /[\p{Cc}\p{Cs}\u2028-\u202e\u2066-\u2069]/gu;

function hex(character: string, digits: number): string {
  return character.charCodeAt(0).toString(16).padStart(4, "0").slice(-digits);
}

function escaped(character: string): string {
  const isByte = character < "\x80" || /\p{Cs}/u.test(character);
  return SHORT[character] ?? (isByte ? `\\x${hex(character, 2)}` : `\\u${hex(character, 4)}`);
}

export function forTerminal(text: string): string {
  return text.replaceAll("\\", "\\\\").replace(UNSEEN, escaped);
}

function csvText(text: string): string {
  return text.replace(UNSEEN, (character) => (SHORT[character] ? character : escaped(character)));
}

function csvQuoted(text: string): string {
  return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** A spreadsheet runs a cell that begins like a formula, even in quotes, unless ' comes first. */
export function forCsv(value: Value): string {
  if (typeof value !== "string") return String(value);
  const text = csvText(value);
  const isLikeFormula = text !== "-" && /^\s*[=+\-@\t\r\n]/.test(text);
  return csvQuoted(isLikeFormula ? `'${text}` : text);
}

/** For a database, which would keep the ' as a part of the value. */
export function forUnguardedCsv(value: Value): string {
  return typeof value === "string" ? csvQuoted(csvText(value)) : String(value);
}

/** An integer past 2^53 is a string, since most readers of JSON would round it. */
export function forJson(value: Value): string {
  const json = JSON.stringify(typeof value === "bigint" ? String(value) : value);
  return json.replace(UNSEEN, (character) => `\\u${hex(character, 4)}`);
}

/** PostgreSQL's jsonb refuses a lone surrogate and NUL, so these become text such as `\xff`. */
export function forJsonb(value: Value): string {
  return forJson(typeof value === "string" ? value.replace(/[\0\p{Cs}]/gu, escaped) : value);
}
