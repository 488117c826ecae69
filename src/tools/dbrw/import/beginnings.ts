/** Whether a pattern can match a value of which only the beginning is known. */
import {
  alternativesOf,
  asRegExp,
  endOfGroup,
  isQuantifier,
  itemsOf,
  opensGroup,
} from "./regex.ts";

const MOST_GROUPS = 30;

/** Where in `text` a match can be after the items. From the end of `text`, anything can follow. */
function advance(items: readonly string[], text: string, from: readonly number[]): number[] {
  const ends = alternativesOf(items).flatMap((sequence) => {
    let places = from;
    for (let at = 0; at < sequence.length; at++) {
      const end = Math.max(at, endOfGroup(sequence, at));
      const atom = sequence.slice(at, end + 1);
      const count = isQuantifier(sequence[end + 1]) ? (sequence[end + 1] ?? "") : "";
      let reached = step(atom, text, places);
      for (let known = 0; /^[*+{]/.test(count) && known < reached.length;) {
        known = reached.length;
        reached = [...new Set([...reached, ...step(atom, text, reached)])];
      }
      places = /^(?:[*?]|\{0)/.test(count) ? [...new Set([...places, ...reached])] : reached;
      at = count ? end + 1 : end;
    }
    return places;
  });
  return [...new Set(ends)];
}

/** `atom` is one item, or a whole group. What is not understood is taken to match. */
function step(atom: readonly string[], text: string, from: readonly number[]): number[] {
  const [first = ""] = atom;
  if (/^\(\?<?[=!]|^\(\?i\)$|^\^$|^\\[AbB]$/.test(first)) return [...from];
  if (opensGroup(first)) return advance(atom.slice(1, -1), text, from);
  const test = asRegExp(first, true);
  return from.flatMap((place) => {
    if (place === text.length || !test) return text.length;
    return first !== "$" && test.test(text.charAt(place)) ? place + 1 : [];
  });
}

/** False only if the pattern matches no value that begins with `text`. */
export function mayMatchBeginning(pattern: string, text: string): boolean {
  const items = itemsOf(pattern.replace(/^\(\?i\)/, ""));
  const isTied = alternativesOf(items).every(([first]) => first === "^");
  // Loops inside loops multiply the work.
  const loops = items.filter((item, at) => item === ")" && /^[*+{]/.test(items[at + 1] ?? ""));
  if (!isTied || loops.length > 4 || items.filter(opensGroup).length > MOST_GROUPS) return true;
  return advance(items, text, [0]).length > 0;
}
