import { distance } from "fastest-levenshtein";

/** The candidate that `word` most likely misspells, or else the whole choice. */
export function suggest(word: string, candidates: readonly string[]): string {
  const [nearest] = candidates
    .map((text) => ({ text, edits: distance(word.toLowerCase(), text.toLowerCase()) }))
    .filter(({ edits }) => edits <= Math.max(2, word.length / 3) && edits < word.length)
    .sort((a, b) => a.edits - b.edits);
  if (nearest) return `did you mean ${nearest.text}?`;
  return candidates.length > 0 ? `use one of ${candidates.join(", ")}` : "there are none";
}
