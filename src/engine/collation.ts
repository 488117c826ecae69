/** The order of Node's `localeCompare` in English, for ASCII and for letters with common accents. */

/** Other control characters do not count. */
const CHARACTERS =
  "\t\n\v\f\r _-,;:!?.'\"()[]{}@*/\\&#%`^+<=>|~$0123456789abcdefghijklmnopqrstuvwxyz";
const ACCENTS =
  "\u0301\u0300\u0306\u0302\u030c\u030a\u0308\u030b\u0303\u0307\u0338\u0327\u0328\u0304\u00df";
const SPELLINGS: Partial<Record<string, string>> = { ß: "sßs", ø: "o\u0338", Ø: "O\u0338" };
/** It stands for every character whose place is not known here. */
const UNKNOWN = "?";
/** The letters of these scripts come after all known characters, in an order that is not known. */
const FOREIGN_LETTER =
  /(?=\p{L})(?!\p{Lm})[\p{sc=Grek}\p{sc=Cyrl}\p{sc=Hebr}\p{sc=Han}\p{sc=Hira}\p{sc=Kana}]/u;
const FOREIGN = "\uffff";

/** Texts are compared by their letters, then by their accents, and then by their case. */
type Key = [letters: string, accents: string, cases: string];

/** Each weight is one character, and is above UNKNOWN. */
const KEYS = new Map<string, Key>();
const weight = (rank: number): string => String.fromCharCode(0x41 + rank);

for (let code = 0; code < 0x80; code++) {
  const character = String.fromCharCode(code);
  const lower = character.toLowerCase();
  const rank = CHARACTERS.indexOf(lower);
  const key: Key = [weight(rank), weight(0), weight(lower === character ? 0 : 1)];
  KEYS.set(character, rank < 0 ? ["", "", ""] : key);
}
for (const accent of ACCENTS)
  KEYS.set(accent, ["", weight(1 + ACCENTS.indexOf(accent)), weight(0)]);

/** Unicode does not decompose these letters. In "sßs", the ß counts as the last accent. */
function decomposed(text: string): string {
  return text.normalize("NFD").replace(/[ßøØ]/g, (letter) => SPELLINGS[letter] ?? letter);
}

function weightsOf(text: string, level: 0 | 1 | 2): string {
  let weights = "";
  for (const character of text) {
    const key = KEYS.get(character);
    if (!key) return weights + (FOREIGN_LETTER.test(character) ? FOREIGN : UNKNOWN);
    weights += key[level];
  }
  return weights;
}

/** The order is known if the letters differ before either text has an unknown character. */
function requireKnown(left: string, right: string): void {
  const hides = (one: string, other: string): boolean =>
    one.endsWith(UNKNOWN) && other.startsWith(one.slice(0, -1));
  const areBothForeign = left === right && left.endsWith(FOREIGN);
  if (!hides(left, right) && !hides(right, left) && !areBothForeign) return;
  throw new RangeError(
    "a module has no locales, so localeCompare() knows only ASCII and common accents; " +
      "compare other texts with < and >",
  );
}

export function collate(first: string, second: string): number {
  const texts = [decomposed(first), decomposed(second)] as const;
  if (texts[0] === texts[1]) return 0;
  for (const level of [0, 1, 2] as const) {
    const [left, right] = [weightsOf(texts[0], level), weightsOf(texts[1], level)];
    requireKnown(left, right);
    if (left !== right) return left < right ? -1 : 1;
  }
  return 0;
}
