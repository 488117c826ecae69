/** Unknown directives are ignored, so a misspelled redirect would be lost in silence. */
import { nearestOf } from "../../../model/suggest.ts";

/** With more edits, one real directive looks like another: ServerPath and ServerName. */
const MOST_EDITS = 2;

/** The reason to report `name`, if it is nearly one of the directives that are converted. */
export function misspellingOf(name: string, converted: readonly string[]): string | undefined {
  const meant = nearestOf(name, converted, MOST_EDITS);
  if (meant === undefined || meant.toLowerCase() === name.toLowerCase()) return undefined;
  return `unknown directive ${name}; did you mean ${meant}?`;
}
