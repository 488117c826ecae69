/** Unknown directives are ignored, so a misspelled redirect would be lost in silence. */
import { nearestOf } from "../../../model/suggest.ts";

/** With more edits, one real directive looks like another: ServerPath and ServerName. */
const MOST_EDITS = 2;

/** The directive that `name` nearly is, of those that are converted, and the words for a report. */
export function misspellingOf(
  name: string,
  converted: readonly string[],
): { meant: string; problem: string } | undefined {
  const meant = nearestOf(name, converted, MOST_EDITS);
  if (meant === undefined || meant.toLowerCase() === name.toLowerCase()) return undefined;
  return { meant, problem: `unknown directive ${name}; did you mean ${meant}?` };
}
