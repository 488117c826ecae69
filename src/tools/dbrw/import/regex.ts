/** Questions about a pattern in PCRE's syntax. Whether it is valid is for the module to say. */

const ITEM = new RegExp(
  [
    /\\Q.*?(?:\\E|$)|\\./,
    /\[\^?\]?(?:\[:\^?\w+:\]|\\.|[^\]\\])*\]/,
    /\((?:\?(?:P?<\w+>|'\w+'|<?[=!]|[:>|]|[a-z-]*[:)]))?/,
    /(?:[*+?]|\{\d+(?:,\d*)?\})[?+]?/,
    /./,
  ]
    .map(({ source }) => source)
    .join("|"),
  "gs",
);
const MOST_TEXTS = 64;
const MOST_DEPTH = 250;

/** The marks for `^` and `$` in what `textsOf` returns. A line of a file has neither. */
export const START = "\r";
export const END = "\n";

/** Splits a pattern into characters, escapes, brackets, quantifiers and the ends of groups. */
export function itemsOf(pattern: string): string[] {
  return pattern.match(ITEM) ?? [];
}

export const isQuantifier = (item = ""): boolean => /^(?:[*+?]|\{\d)/.test(item);
export const opensGroup = (item: string): boolean => item.startsWith("(") && !item.endsWith(")");
export const captures = (item: string): boolean => /^\((?:\?P?<\w+>|\?'\w+')?$/.test(item);

export function escapeText(text: string): string {
  return text.replace(/[\\^$.|?*+()[\]{}]/g, "\\$&");
}

/** The one character that an item matches, if it is such an item. */
function characterOf(item: string): string | undefined {
  return /^(?:\\[^a-zA-Z0-9]|[^\\^$.|?*+()[])$/s.test(item) ? item.slice(-1) : undefined;
}

/** The parts between the bars that are in no group. */
export function alternativesOf(items: readonly string[]): string[][] {
  let current: string[] = [];
  const alternatives = [current];
  let depth = 0;
  for (const item of items) {
    depth += Number(opensGroup(item)) - Number(item === ")");
    if (item === "|" && depth === 0) alternatives.push((current = []));
    else current.push(item);
  }
  return alternatives;
}

/** The text that every match begins with, if the pattern is tied to the start. */
export function prefixOf(pattern: string): string {
  const items = itemsOf(pattern);
  if (items[0] !== "^" || alternativesOf(items).length > 1) return "";
  let prefix = "";
  for (const [index, item] of items.slice(1).entries()) {
    const character = characterOf(item);
    if (character === undefined || isQuantifier(items[index + 2])) break;
    prefix += character;
  }
  return prefix;
}

/** The index of the `)` for the group that opens at `start`, or -1. */
export function endOfGroup(items: readonly string[], start: number): number {
  for (let depth = 0, at = start; at < items.length; at++) {
    const item = items[at] ?? "";
    depth += Number(opensGroup(item)) - Number(item === ")");
    if (depth === 0) return at;
  }
  return -1;
}

function textsOfSequence(items: readonly string[], depth: number): string[] | undefined {
  let texts = [""];
  for (let at = 0; at < items.length; at++) {
    const item = items[at] ?? "";
    let choices: string[] | undefined;
    if (captures(item) || item === "(?:") {
      const end = endOfGroup(items, at);
      if (end < 0 || depth > MOST_DEPTH) return undefined;
      choices = textsOfItems(items.slice(at + 1, end), depth + 1);
      at = end;
    } else if (/^\[[\w./]+\]$/.test(item)) {
      choices = item.slice(1, -1).split("");
    } else {
      const character = item === "^" ? START : item === "$" ? END : characterOf(item);
      choices = character === undefined ? undefined : [character];
    }
    if (!choices) return undefined;
    if (items[at + 1] === "?") {
      choices.push("");
      at++;
    }
    texts = texts.flatMap((text) => choices.map((choice) => text + choice));
    if (texts.length > MOST_TEXTS) return undefined;
  }
  return texts;
}

function textsOfItems(items: readonly string[], depth: number): string[] | undefined {
  const texts = alternativesOf(items).map((sequence) => textsOfSequence(sequence, depth));
  return texts.every((some) => some !== undefined) ? texts.flat() : undefined;
}

/** All that a pattern matches, if that is a short list. The texts have START and END in them. */
export function textsOf(pattern: string): string[] | undefined {
  return textsOfItems(itemsOf(pattern), 0);
}

/** The same list without the marks, if the pattern matches only whole values. */
export function wholeTextsOf(pattern: string): string[] | undefined {
  if (!pattern.includes("$")) return undefined;
  const texts = textsOf(pattern)?.map((text) => /^\r+([^\r\n]*)\n+$/.exec(text)?.[1]);
  return texts?.every((text) => text !== undefined) ? [...new Set(texts)] : undefined;
}

/** The pattern for JavaScript, unless it has something that JavaScript reads in another way. */
export function asRegExp(pattern: string, ignoresCase: boolean): RegExp | undefined {
  const differs = /^\\[^\WbBdDsSwW]|^\[.*\[:|^\[\^?\]|^\(\?[^:=!<]/;
  if (itemsOf(pattern).some((item) => differs.test(item))) return undefined;
  try {
    return new RegExp(pattern, ignoresCase ? "si" : "s");
  } catch {
    return undefined;
  }
}
