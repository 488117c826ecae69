/** Splits Apache's files into directives and sections. */
import type { ConfigFiles } from "../includes.ts";
import { misspellingOf } from "../misspelling.ts";
import type { Line, Outcome } from "../outcome.ts";

export interface Directive extends Line {
  /** In lower case. The name of a section begins with `<`. */
  name: string;
  /** The rest of the line. */
  text: string;
  inside: Directive[];
  /** Why the directive cannot be converted, whatever it says. */
  problem?: string;
  /** Its text has a variable whose value is not known. */
  hasVariable?: boolean;
}

/** The values of `Define`. */
export type Defined = Map<string, string>;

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

/** A map's `${name:key}` is no variable. */
function withValues(directive: Directive, defined: Defined): Directive {
  const variable = /\$\{([^}:]+)\}/g;
  directive.text = directive.text.replace(
    variable,
    (whole, name: string) => defined.get(name) ?? whole,
  );
  const [unknown] = directive.text.match(variable) ?? [];
  if (unknown === undefined) return directive;
  return {
    ...directive,
    hasVariable: true,
    problem: `the value of ${unknown} is not known; add a Define for it`,
  };
}

function define(
  { name, text, hasVariable }: Directive,
  open: readonly Directive[],
  defined: Defined,
): void {
  const [variable = "", value] = wordsOf(text);
  const isCertain = open.every(
    (each) => /^<(?:virtualhost|ifmodule)$/.test(each.name) && !each.text.startsWith("!"),
  );
  if (name === "define" && value !== undefined && isCertain && !hasVariable)
    defined.set(variable, value);
  else defined.delete(variable);
}

/** A line that is not understood may still be meant as a rule, or as its condition. */
function asMeant(directive: Directive, written: string, outcome: Outcome): Directive {
  const misspelling = misspellingOf(written, CONVERTED);
  const isUnknownRewrite =
    /^rewrite(?!(?:rule|cond|engine|base|options|map|log|loglevel|lock)$)/.test(directive.name);
  if (!misspelling && !isUnknownRewrite) return directive;
  const { meant = "RewriteCond", problem = `unknown directive ${written}` } = misspelling ?? {};
  outcome.skip(directive, problem);
  return { ...directive, name: meant.toLowerCase(), problem };
}

export function readDirectives(
  file: string,
  files: ConfigFiles,
  outcome: Outcome,
  defined: Defined,
): Directive[] {
  const top: Directive[] = [];
  const open: Directive[] = [];
  for (const [line, whole] of linesOf(files.text(file))) {
    if (whole === "" || whole.startsWith("#")) continue;
    const [, written, text = ""] =
      /^(<\/?[a-z]\w*|[a-z]\w*(?![^ \t]))[ \t]*(.*)/is.exec(whole) ?? [];
    const directive = withValues(
      { file, line, name: written?.toLowerCase() ?? "", text, inside: [] },
      defined,
    );
    const siblings = open.at(-1)?.inside ?? top;
    if (!written) {
      const problem = "this is not a directive of Apache";
      outcome.skip(directive, problem);
      // It may be a condition, or the end of one that a mail program has wrapped.
      const follows = siblings.at(-1)?.name === "rewritecond";
      const name = /rewriterule/i.test(whole)
        ? "rewriterule"
        : /rewrite|%\{/i.test(whole) || follows
          ? "rewritecond"
          : "";
      if (name) siblings.push({ ...directive, name, problem });
    } else if (directive.name.startsWith("</")) {
      if (open.at(-1)?.name === directive.name.replace("/", "")) open.pop();
      else outcome.stop(directive, `${written}> closes no section`);
    } else if (directive.name.startsWith("<")) {
      if (open.length >= MOST_DEPTH) outcome.stop(directive, "the sections are nested too deeply");
      else siblings.push(directive);
      directive.text = directive.text.replace(/\s*>[^>]*$/, "");
      open.push(directive);
    } else if (/^include(?:optional)?$/.test(directive.name)) {
      outcome.attempt(directive, () => {
        files.include(wordsOf(directive.text)[0] ?? "", file, (other) => {
          for (const each of readDirectives(other, files, outcome, defined)) siblings.push(each);
        });
      });
    } else if (/^(?:un)?define$/.test(directive.name)) {
      define(directive, open, defined);
    } else {
      siblings.push(asMeant(directive, written, outcome));
    }
  }
  for (const section of open) outcome.stop(section, "this section is never closed");
  return top;
}
