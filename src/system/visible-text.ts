/** Escapes for text that a client chose, so that it cannot control a terminal. */

export const SHORT: Record<string, string | undefined> = {
  "\\": "\\\\",
  "\n": "\\n",
  "\r": "\\r",
  "\t": "\\t",
};

/** Controls, bytes that are not UTF-8, and what breaks a line or turns its direction. */
export const UNSEEN = /[\p{Cc}\p{Cs}\u2028-\u202e\u2066-\u2069]/gu;

export function hex(character: string, digits: number): string {
  return character.charCodeAt(0).toString(16).padStart(4, "0").slice(-digits);
}

export function escaped(character: string): string {
  const isByte = character < "\x80" || /\p{Cs}/u.test(character);
  return SHORT[character] ?? (isByte ? `\\x${hex(character, 2)}` : `\\u${hex(character, 4)}`);
}

export function forTerminal(text: string): string {
  return text.replaceAll("\\", "\\\\").replace(UNSEEN, escaped);
}
