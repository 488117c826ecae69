/**
 * Default values. varnishd pastes a default into the C that it makes from a VCL, so the model
 * keeps each as one C token.
 */
import type { DefaultKind } from "./types.ts";

const ESCAPES = { a: 7, b: 8, t: 9, n: 10, v: 11, f: 12, r: 13 } as const;
const INTEGER = /^[-+]?(?:0[xX][0-9a-fA-F]+|0[0-7]*|[1-9][0-9]*)(?:[uU]?[lL]{0,2}|[lL]{1,2}[uU])$/;
const REAL = /^[-+]?(?:(?:\d+\.\d*|\.\d+)(?:[eE][-+]?\d+)?|\d+[eE][-+]?\d+)[fFlL]?$/;
const STRING = /^"(?:[^"\\\n]|\\(?:[abfnrtv'?\\0-7]|x[0-9a-fA-F]|u[0-9a-fA-F]{4}))*"$/;
const OPERAND = String.raw`[-+~]?(?:\d+(?:\.\d*)?[uUlL]*|0[xX][0-9a-fA-F]+|[A-Z][A-Z0-9_]*)`;
/** `4*1024`, `1<<20`, or a macro such as `INT64_MAX`. */
const ARITHMETIC = new RegExp(`^${OPERAND}(?:(?:[-+*/|&]|<<|>>)${OPERAND})*$`);

/**
 * A C string literal in ASCII. A quote is written in octal, because vmodtool ends the token at
 * the next quote, escaped or not. `??` is broken up, since it could begin a trigraph.
 */
export function cString(text: string): string {
  let body = "";
  for (const byte of Buffer.from(text)) {
    const char = String.fromCharCode(byte);
    const plain = byte >= 0x20 && byte < 0x7f && char !== '"';
    if (char === "\\") body += "\\\\";
    else if (plain && !(char === "?" && body.endsWith("?"))) body += char;
    else body += `\\${byte.toString(8).padStart(3, "0")}`;
  }
  return `"${body}"`;
}

/** The text of a C string literal, or undefined if the token is something else. */
export function textOfCString(token: string): string | undefined {
  if (!STRING.test(token)) return undefined;
  const parts = token.slice(1, -1).match(/\\(?:[0-7]{1,3}|x[0-9a-fA-F]+|u....|.)|[^\\]+/g) ?? [];
  return Buffer.concat(parts.map(bytesOfPart)).toString();
}

function bytesOfPart(part: string): Buffer {
  if (!part.startsWith("\\")) return Buffer.from(part);
  const letter = part.charAt(1);
  if (/[0-7]/.test(letter)) return Buffer.of(parseInt(part.slice(1), 8));
  if (letter === "x") return Buffer.of(parseInt(part.slice(2), 16));
  if (letter === "u") return Buffer.from(String.fromCharCode(parseInt(part.slice(2), 16)));
  return letter in ESCAPES
    ? Buffer.of(ESCAPES[letter as keyof typeof ESCAPES])
    : Buffer.from(letter);
}

export function isNullToken(token: string): boolean {
  return token === "0" || token === "NULL";
}

/** What to write instead, if the C compiler would refuse this token as a default. */
export function defaultAdvice(kind: Exclude<DefaultKind, "enum">, token: string): string | null {
  const isNumber = INTEGER.test(token) || REAL.test(token) || ARITHMETIC.test(token);
  switch (kind) {
    case "string":
      return STRING.test(token) || isNullToken(token)
        ? null
        : 'write a C string in double quotes, with \\042 for a quote, or 0 for "unset"';
    case "integer":
      return isNumber ? null : "write a plain number, without a unit";
    case "real":
      return isNumber ? null : "write a plain number, without a unit (times are in seconds)";
    case "boolean":
      return INTEGER.test(token) ? null : "write 1 or 0";
    case "null":
      return isNullToken(token) ? null : "its only default is 0; or make the argument optional";
    case "none":
      return "remove the default";
  }
}
