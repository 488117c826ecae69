/** The language of `--where`, from text to a tree. */
import { messageOf, VmodkitError } from "../../model/errors.ts";
import { forTerminal } from "../../system/visible-text.ts";

const ORDERINGS = ["==", "!=", "<", "<=", ">", ">="] as const;
export type Ordering = (typeof ORDERINGS)[number];

export type Condition =
  | { kind: "and" | "or"; parts: Condition[] }
  | { kind: "not"; part: Condition }
  | { kind: "match"; field: string; pattern: RegExp }
  /** The `value` of a number is its digits, so that no integer is rounded. */
  | { kind: "number" | "text"; field: string; operator: Ordering; value: string };

interface Token {
  kind: "word" | "name" | "text" | "symbol" | "end";
  /** Without the quotes. */
  text: string;
  at: number;
}

const DEEPEST = 100;
const NUMBER = /^[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?$/i;
const WORD = /^[^\s()"'`=!<>~&|]+/;
const SYMBOL = /^([()]|[=!<>~&|]+)/;
const KEYWORDS = ["and", "or", "not"];
/** What people bring from other languages. */
const MEANT = new Map([
  ["=", "=="],
  ["===", "=="],
  ["<>", "!="],
  ["!==", "!="],
  ["=~", "~"],
  ["&&", "and"],
  ["||", "or"],
  ["!", "not"],
]);

function mistake(source: string, at: number, problem: string): VmodkitError {
  const place = at < source.length ? `at column ${at + 1}` : "at the end";
  return new VmodkitError("usage", `--where, ${place}: ${problem}`);
}

/** A backslash is no escape, as in VCL. A quote is written twice. Returns the index after it. */
function endOfQuoted(source: string, start: number): number {
  const quote = source.charAt(start);
  for (let at = source.indexOf(quote, start + 1); at >= 0; at = source.indexOf(quote, at + 2)) {
    if (source[at + 1] !== quote) return at + 1;
  }
  throw mistake(source, start, `this ${quote} is not closed`);
}

function tokensOf(source: string): Token[] {
  const tokens: Token[] = [];
  for (let at = 0; at < source.length;) {
    const first = source.charAt(at);
    if (/\s/.test(first)) {
      at++;
    } else if ("\"'`".includes(first)) {
      const end = endOfQuoted(source, at);
      const text = source.slice(at + 1, end - 1).replaceAll(first + first, first);
      tokens.push({ kind: first === "`" ? "name" : "text", text, at });
      at = end;
    } else {
      const word = WORD.exec(source.slice(at))?.[0];
      const text = word ?? SYMBOL.exec(source.slice(at))?.[0] ?? first;
      tokens.push({ kind: word === undefined ? "symbol" : "word", text, at });
      at += text.length;
    }
  }
  return tokens;
}

/**
 * The flag `u` makes JavaScript refuse what only PCRE knows, such as `\A` and `[[:digit:]]`.
 * Without the flag, these would mean something else. But `u` also refuses a harmless `\-`.
 */
function patternOf(text: string): RegExp {
  const ignoresCase = text.startsWith("(?i)");
  const source = text
    .slice(ignoresCase ? "(?i)".length : 0)
    .replace(/\\([ -/:-@[-`{-~])/g, (_, sign: string) => `\\x${sign.charCodeAt(0).toString(16)}`);
  return new RegExp(source, ignoresCase ? "iu" : "u");
}

class Parser {
  private readonly tokens: Token[];
  private index = 0;

  constructor(private readonly source: string) {
    this.tokens = tokensOf(source);
  }

  whole(): Condition {
    const condition = this.either(0);
    if (this.next.kind !== "end") throw this.expected('"and", "or" or the end');
    return condition;
  }

  private get next(): Token {
    return this.tokens[this.index] ?? { kind: "end", text: "", at: this.source.length };
  }

  /** Takes the next token if it is this keyword or symbol. */
  private takes(wanted: string): boolean {
    const { kind, text } = this.next;
    const isWanted = (kind === "word" || kind === "symbol") && text.toLowerCase() === wanted;
    if (isWanted) this.index++;
    return isWanted;
  }

  private expected(what: string): VmodkitError {
    const { kind, text, at } = this.next;
    const meant = kind === "symbol" ? MEANT.get(text) : undefined;
    const found = kind === "end" ? "" : `, but found ${forTerminal(text)}`;
    const advice = meant ? `; did you mean ${meant}?` : "";
    return mistake(this.source, at, `expected ${what}${found}${advice}`);
  }

  private list(kind: "and" | "or", part: () => Condition): Condition {
    const first = part();
    const parts = [first];
    while (this.takes(kind)) parts.push(part());
    return parts.length > 1 ? { kind, parts } : first;
  }

  private either(depth: number): Condition {
    return this.list("or", () => this.list("and", () => this.single(depth)));
  }

  private single(depth: number): Condition {
    if (depth > DEEPEST)
      throw mistake(this.source, this.next.at, `this is nested more than ${DEEPEST} deep`);
    if (this.takes("not")) return { kind: "not", part: this.single(depth + 1) };
    if (!this.takes("(")) return this.comparison();
    const inner = this.either(depth + 1);
    if (!this.takes(")")) throw this.expected('"and", "or" or ")"');
    return inner;
  }

  private comparison(): Condition {
    const field = this.field();
    if (this.takes("~")) return { kind: "match", field, pattern: this.pattern() };
    if (this.takes("!~"))
      return { kind: "not", part: { kind: "match", field, pattern: this.pattern() } };
    const operator = ORDERINGS.find((each) => this.takes(each));
    if (!operator) throw this.expected(`one of ${ORDERINGS.join(" ")} ~ !~`);
    const { kind, text } = this.next;
    const isNumber = kind === "word" && NUMBER.test(text);
    if (!isNumber && kind !== "text") throw this.expected("a number, or text in quotes");
    this.index++;
    return { kind: isNumber ? "number" : "text", field, operator, value: text };
  }

  private field(): string {
    const { kind, text } = this.next;
    const isPlain = kind === "word" && !NUMBER.test(text) && !KEYWORDS.includes(text.toLowerCase());
    if (!isPlain && kind !== "name") throw this.expected("the name of a field");
    this.index++;
    return text;
  }

  private pattern(): RegExp {
    const { kind, text, at } = this.next;
    if (kind !== "text") throw this.expected("a regular expression in quotes");
    this.index++;
    try {
      return patternOf(text);
    } catch (error) {
      const reason = messageOf(error).split(": ").at(-1) ?? "";
      throw mistake(this.source, at, `this is no regular expression of JavaScript: ${reason}`);
    }
  }
}

/** `not` binds more tightly than `and`, and `and` more tightly than `or`. */
export function parseWhere(source: string): Condition {
  return new Parser(source).whole();
}
