import { distance } from "fastest-levenshtein";

/** The candidate that `word` most likely misspells. Letter case does not count. */
export function nearestOf(
  word: string,
  candidates: readonly string[],
  mostEdits = Math.max(2, word.length / 3),
): string | undefined {
  const [nearest] = candidates
    .map((text) => ({ text, edits: distance(word.toLowerCase(), text.toLowerCase()) }))
    .filter(({ edits }) => edits <= mostEdits && edits < word.length)
    .sort((a, b) => a.edits - b.edits);
  return nearest?.text;
}

/** The candidate that `word` most likely misspells, or else the whole choice. */
export function suggest(word: string, candidates: readonly string[]): string {
  const nearest = nearestOf(word, candidates);
  if (nearest !== undefined) return `did you mean ${nearest}?`;
  return candidates.length > 0 ? `use one of ${candidates.join(", ")}` : "there are none";
}
