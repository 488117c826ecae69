/** JSON and TOML, whose parsers give no lines for what they have read. */
import { messageOf } from "../../../../model/errors.ts";
import type { Line, Outcome } from "../outcome.ts";

export type Fields = Record<string, unknown>;

export const fieldsOf = (value: unknown): Fields =>
  typeof value === "object" && value ? (value as Fields) : {};
export const listOf = (value: unknown): Fields[] =>
  Array.isArray(value) ? value.map(fieldsOf) : [];
export const textOf = (value: unknown): string => (typeof value === "string" ? value : "");

export function parsed(file: string, outcome: Outcome, parse: () => unknown): Fields {
  try {
    return fieldsOf(parse());
  } catch (error) {
    const line = Number(fieldsOf(error).line ?? 1);
    outcome.stop({ file, line }, messageOf(error).replace(/\n.*/s, ""));
    return {};
  }
}

/** Each call gives the line of the next match of `mark`, from `start` on. */
export function lineFinder(file: string, text: string, mark: RegExp, start = 0): () => Line {
  const search = new RegExp(mark, "gm");
  search.lastIndex = Math.max(start, 0);
  let [line, counted] = [1, 0];
  return () => {
    const at = search.exec(text)?.index;
    if (at === undefined) search.lastIndex = text.length;
    for (; counted < (at ?? 0); counted++) line += Number(text[counted] === "\n");
    return { file, line };
  };
}
