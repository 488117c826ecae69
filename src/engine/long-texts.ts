/**
 * QuickJS looks for a fixed text one character at a time, which is half the cost of a filter that
 * replaces text. So for long strings, these three methods let C++ search. The results are the same.
 */
import { native } from "./host.ts";
import { unicodeOf } from "./web/values.ts";

type Method = (this: unknown, wanted: unknown, second?: unknown) => unknown;

const LEAST_LENGTH = 4096;
const PLAIN_PATTERN = /^(?:[^\\^$.*+?()[\]{}|]|\\[!-/:-@[-^`{-~])+$/;

type Measure = (text: string, length: number, separator: string) => Uint8Array | undefined;

/** The length of each piece, in 32 bits. Undefined if there would be very many pieces. */
const measurePieces = native<Measure>("web.measurePieces");

/** The text that a pattern such as /a\.b/g stands for. */
function textOfPattern(pattern: unknown): string | undefined {
  if (!(pattern instanceof RegExp) || pattern.constructor !== RegExp) return undefined;
  if (pattern.flags !== "g" || !PLAIN_PATTERN.test(pattern.source)) return undefined;
  pattern.lastIndex = 0;
  return pattern.source.replace(/\\(.)/g, "$1");
}

function piecesOf(text: string, wanted: unknown): string[] | undefined {
  // Half of a surrogate pair could match inside a character, which C++ would not see.
  if (typeof wanted !== "string" || wanted === "" || wanted !== unicodeOf(wanted)) return undefined;
  const lengths = measurePieces(text, text.length, wanted);
  if (!lengths) return undefined;
  const pieces: string[] = [];
  let at = 0;
  new Uint32Array(lengths.buffer).forEach((length) => {
    pieces.push(text.slice(at, at + length));
    at += length + wanted.length;
  });
  return pieces;
}

function replaced(text: string, wanted: unknown, replacement: unknown): string | undefined {
  if (typeof replacement !== "string" || replacement.includes("$")) return undefined;
  return piecesOf(text, wanted)?.join(replacement);
}

const SHORTCUTS: Record<string, (text: string, wanted: unknown, second: unknown) => unknown> = {
  split: (text, wanted, limit) => (limit === undefined ? piecesOf(text, wanted) : undefined),
  replace: (text, wanted, replacement) => replaced(text, textOfPattern(wanted), replacement),
  replaceAll: (text, wanted, replacement) =>
    replaced(text, textOfPattern(wanted) ?? wanted, replacement),
};

for (const [name, shortcut] of Object.entries(SHORTCUTS)) {
  const usual = Reflect.get(String.prototype, name) as Method;
  const method: Method = function (wanted, second) {
    const isLong = typeof this === "string" && this.length >= LEAST_LENGTH;
    return (
      (isLong ? shortcut(this, wanted, second) : undefined) ?? usual.call(this, wanted, second)
    );
  };
  Reflect.set(String.prototype, name, Object.defineProperty(method, "name", { value: name }));
}
