/** Splits a VTC script into commands and words, by the tester's own rules. */

export interface Word {
  /** Without its quotes or braces. Escapes and macros are as they were written. */
  text: string;
  /** Where `text` starts in the script. */
  start: number;
  quoting: "none" | "quotes" | "braces";
}

export type Command = [Word, ...Word[]];

/** `\s` would also match bytes of UTF-8 characters, since a script is read as Latin-1. */
const BETWEEN_COMMANDS = /(?:[ \t-\r]+|#[^\n]*)*/y;
const BETWEEN_WORDS = /(?:[ \t\v\f\r]+|\\\n)*/y;
const BARE = /[^ \t-\r]*/y;

/** Their arguments in braces are scripts. Every other argument is data, such as VCL or a body. */
const HAS_SCRIPTS = new Set(["loop", "client", "server", "stream"]);

function skip(pattern: RegExp, script: string, from: number): number {
  pattern.lastIndex = from;
  return pattern.test(script) ? pattern.lastIndex : from;
}

function closingQuote(script: string, from: number): number {
  let at = from;
  while (at < script.length && script[at] !== '"') at += script[at] === "\\" ? 2 : 1;
  return at;
}

/** The tester counts every brace, also one in quotes or in a comment. */
function closingBrace(script: string, from: number): number {
  let depth = 1;
  for (let at = from; at < script.length; at++) {
    if (script[at] === "{") depth++;
    if (script[at] === "}") depth--;
    if (depth === 0) return at;
  }
  return script.length;
}

function readWord(script: string, start: number): Word {
  const inner = start + 1;
  if (script[start] === '"')
    return {
      text: script.slice(inner, closingQuote(script, inner)),
      start: inner,
      quoting: "quotes",
    };
  if (script[start] === "{")
    return {
      text: script.slice(inner, closingBrace(script, inner)),
      start: inner,
      quoting: "braces",
    };
  return { text: script.slice(start, skip(BARE, script, start)), start, quoting: "none" };
}

/** Where a word starts and ends with its quotes or braces. */
export function extentOf({ text, start, quoting }: Word): [number, number] {
  const mark = quoting === "none" ? 0 : 1;
  return [start - mark, start + text.length + mark];
}

/** Includes the commands inside `loop`, `client` and the like. Any text is accepted. */
export function commandsOf(script: string, offset = 0): Command[] {
  const commands: Command[] = [];
  let at = skip(BETWEEN_COMMANDS, script, 0);
  while (at < script.length) {
    const words: Word[] = [];
    at = skip(BETWEEN_WORDS, script, at);
    while (at < script.length && script[at] !== "\n") {
      const word = readWord(script, at);
      words.push({ ...word, start: word.start + offset });
      at = skip(BETWEEN_WORDS, script, extentOf(word)[1]);
    }
    at = skip(BETWEEN_COMMANDS, script, at);
    const [name, ...rest] = words;
    if (!name) continue;
    commands.push([name, ...rest]);
    if (!HAS_SCRIPTS.has(name.text)) continue;
    for (const word of rest.filter(({ quoting }) => quoting === "braces"))
      for (const inner of commandsOf(word.text, word.start)) commands.push(inner);
  }
  return commands;
}
