/** Cuts a .vcc file into stanzas and tokens, at the same places as vmodtool. */
import type { Word } from "../../model/interface.ts";

export interface Stanza {
  /** The word after the `$`. */
  keyword: Word;
  tokens: Word[];
  /** The documentation that follows, up to the next stanza. */
  doc: string;
}

/** A quoted text knows no escapes, and runs to the stanza's end if it is never closed. */
const TOKEN = /"[^"]*"?|'[^']*'?|[[\](){},=]|[^\s[\](){},="']+/g;

function tokenize(file: string, text: string, firstLine: number): Word[] {
  let line = firstLine;
  let lineStart = 0;
  let scanned = 0;
  // The `$` is blanked, not cut, so that columns stay true.
  return [...` ${text.slice(1)}`.matchAll(TOKEN)].map(({ 0: token, index }) => {
    for (; scanned < index; scanned++) {
      if (text[scanned] !== "\n") continue;
      line++;
      lineStart = scanned + 1;
    }
    return { text: token, at: { file, line, column: index - lineStart + 1 } };
  });
}

export function splitStanzas(
  file: string,
  source: string,
): { preamble: string; stanzas: Stanza[] } {
  const [preamble = "", ...chunks] = `\n${source}`.split(/\n(?=\$)/);
  let line = preamble.split("\n").length;
  const stanzas = chunks.map((chunk) => {
    // A stanza goes on for as long as its lines are indented.
    const end = /\n(?![\t ])/.exec(chunk)?.index ?? chunk.length;
    const [word, ...tokens] = tokenize(file, chunk.slice(0, end), line);
    const keyword = { text: word?.text ?? "", at: { file, line, column: 1 } };
    line += chunk.split("\n").length;
    const doc = chunk
      .slice(end)
      .replace(/^\s*\n/, "")
      .trimEnd();
    return { keyword, tokens, doc };
  });
  return { preamble: preamble.trim(), stanzas };
}

export function unquote(token: string): string {
  return /^(["']).*\1$/s.test(token) ? token.slice(1, -1) : token;
}
