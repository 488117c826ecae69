/** Splits nginx's files into statements and blocks. */
import type { ConfigFiles } from "../includes.ts";
import { misspellingOf } from "../misspelling.ts";
import type { Line, Outcome } from "../outcome.ts";

export interface Statement extends Line {
  name: string;
  words: string[];
  /** Only a block has this. */
  inside?: Statement[];
  /** Why the statement cannot be trusted. */
  problem?: string;
}

// Inside a word, nginx gives no meaning to quotes, # and }.
const TOKEN =
  /(\s+|#.*)|([;{}])|"((?:\\[^]|[^"\\])*)"|'((?:\\[^]|[^'\\])*)'|(?!["'])((?:\\[^]|\$\{|[^ \t\n;{\\])+)/y;
const ESCAPES: Record<string, string | undefined> = { t: "\t", r: "\r", n: "\n" };
/** These come with nginx, and hold no rules. */
const STANDARD_FILE = /(?:^|\/)(?:mime\.types|\w+_params|fastcgi\.conf)$/;
const MOST_DEPTH = 100;
const CONVERTED = ["rewrite", "return", "location", "server_name", "include"];

function unescape(word: string): string {
  return word.replace(/\\(["'\\trn])/g, (_, letter: string) => ESCAPES[letter] ?? letter);
}

function include(
  statement: Statement,
  into: Statement[],
  files: ConfigFiles,
  outcome: Outcome,
): void {
  const [name = ""] = statement.words;
  if (STANDARD_FILE.test(name)) return;
  outcome.attempt(statement, () => {
    files.include(name, statement.file, (other) => {
      for (const each of readStatements(other, files, outcome)) into.push(each);
    });
  });
}

export function readStatements(file: string, files: ConfigFiles, outcome: Outcome): Statement[] {
  const text = files.text(file);
  const token = new RegExp(TOKEN);
  const top: Statement[] = [];
  const open: Statement[] = [];
  let current: Statement | undefined;
  let line = 1;
  const stop = (place: Line, problem: string): Statement[] => {
    outcome.stop(place, problem);
    return [];
  };

  while (token.lastIndex < text.length) {
    const [whole, , mark, double, single, plain] = token.exec(text) ?? [];
    if (whole === undefined) return stop({ file, line }, "a quote or an escape has no end");
    const word = double ?? single ?? plain;
    const siblings = open.at(-1)?.inside ?? top;
    if (word !== undefined) {
      if (current) current.words.push(unescape(word));
      else current = { file, line, name: unescape(word), words: [] };
    } else if (mark === "}") {
      if (current) return stop(current, "the statement has no ; at its end");
      if (!open.pop()) return stop({ file, line }, "this } closes no block");
    } else if (mark) {
      if (!current) return stop({ file, line }, `there is no statement before this ${mark}`);
      const mayBeKey =
        /^(?:map|geo|types)$/.test(open.at(-1)?.name ?? "") || /^[/~]/.test(current.name);
      const misspelling = mayBeKey ? undefined : misspellingOf(current.name, CONVERTED);
      if (misspelling) {
        outcome.skip(current, misspelling.problem);
        Object.assign(current, { name: misspelling.meant, problem: misspelling.problem });
      }
      if (current.name === "include" && mark === ";") include(current, siblings, files, outcome);
      else siblings.push(current);
      if (mark === "{") open.push(Object.assign(current, { inside: [] }));
      if (open.length > MOST_DEPTH) return stop(current, "the blocks are nested too deeply");
      current = undefined;
    }
    for (let at = whole.indexOf("\n"); at >= 0; at = whole.indexOf("\n", at + 1)) line++;
  }
  if (current) return stop(current, "the statement has no ; at its end");
  const unclosed = open.at(-1);
  return unclosed ? stop(unclosed, "the block has no } at its end") : top;
}

export function* allStatements(statements: readonly Statement[]): Generator<Statement> {
  for (const statement of statements) {
    yield statement;
    if (statement.inside && statement.name !== "map") yield* allStatements(statement.inside);
  }
}
