/** Splits Apache's files into directives and sections. */
import { requireFound, type ConfigFiles } from "../includes.ts";
import { misspellingOf } from "../misspelling.ts";
import type { Line, Outcome } from "../outcome.ts";

export interface Directive extends Line {
  /** In lower case. The name of a section begins with `<`. */
  name: string;
  /** The rest of the line. */
  text: string;
  inside: Directive[];
}

const MOST_DEPTH = 100;

const CONVERTED = `Redirect RedirectMatch RedirectPermanent RedirectTemp RewriteRule RewriteCond
  RewriteEngine RewriteBase ServerName ServerAlias DocumentRoot Include IncludeOptional`.split(
  /\s+/,
);

/** The words as most of Apache reads them. */
export function wordsOf(text: string): string[] {
  const words = text.matchAll(/(["'])((?:\\.|(?!\1).)*)\1?|[^ \t]+/g);
  return [...words].map(([word, quote, quoted = ""]) =>
    (quote ? quoted : word).replace(/\\(.)/g, (escape, next) =>
      next === "\\" || next === quote ? String(next) : escape,
    ),
  );
}

/** mod_rewrite has a reader of its own, which keeps every backslash. */
export function rewriteWordsOf(text: string): string[] {
  const words = text.matchAll(/(["'])(.*?)(?:\1|$)|(?:\\[ \t]|[^ \t])+/g);
  return [...words].map(([word, , quoted]) => quoted ?? word);
}

/** A backslash at the end of a line joins the next line to it, also in a comment. */
function* linesOf(text: string): Generator<[number, string]> {
  let joined = "";
  let first = 1;
  for (const [index, line] of text.split("\n").entries()) {
    joined += line.replace(/\\$/, "");
    if (line.endsWith("\\")) continue;
    yield [first, joined.trim()];
    [joined, first] = ["", index + 2];
  }
  yield [first, joined.trim()];
}

export function readDirectives(file: string, files: ConfigFiles, outcome: Outcome): Directive[] {
  const top: Directive[] = [];
  const open: Directive[] = [];
  for (const [line, whole] of linesOf(files.text(file))) {
    if (whole === "" || whole.startsWith("#")) continue;
    const [, written, text = ""] =
      /^(<\/?[a-z]\w*|[a-z]\w*(?![^ \t]))[ \t]*(.*)/is.exec(whole) ?? [];
    const directive = { file, line, name: written?.toLowerCase() ?? "", text, inside: [] };
    const siblings = open.at(-1)?.inside ?? top;
    if (!written) {
      outcome.skip(directive, "this is not a directive of Apache");
    } else if (directive.name.startsWith("</")) {
      if (open.at(-1)?.name === directive.name.replace("/", "")) open.pop();
      else outcome.skip(directive, `${written}> closes no section`);
    } else if (directive.name.startsWith("<")) {
      if (open.length >= MOST_DEPTH) outcome.skip(directive, "the sections are nested too deeply");
      else siblings.push(directive);
      directive.text = text.replace(/\s*>[^>]*$/, "");
      open.push(directive);
    } else if (/^include(?:optional)?$/.test(directive.name)) {
      outcome.attempt(directive, () => {
        const [name = ""] = wordsOf(text);
        const count = files.include(name, file, (other) => {
          for (const each of readDirectives(other, files, outcome)) siblings.push(each);
        });
        if (directive.name === "include") requireFound(count, name);
      });
    } else {
      const misspelling = misspellingOf(written, CONVERTED);
      if (misspelling) outcome.skip(directive, misspelling);
      else siblings.push(directive);
    }
  }
  for (const section of open) outcome.skip(section, "this section is never closed");
  return top;
}
