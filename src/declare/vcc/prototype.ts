/** Parses the prototype of a `$Function`, `$Object` or `$Method` stanza. */
import type { Position, Report } from "../../model/diagnostics.ts";
import type { Argument, Type, Word } from "../../model/interface.ts";
import { suggest } from "../../model/suggest.ts";
import { isTypeName, TYPE_NAMES } from "../../model/types.ts";
import { unquote, type Stanza } from "./stanzas.ts";

const PUNCTUATION = /^[[\](){},=]$/;

/** Ends the stanza at hand, after its mistake is reported. */
class Abandoned extends Error {}

export interface Prototype {
  name: Word;
  returns: Type;
  args: Argument[];
  nullOk: boolean;
}

export function parsePrototype(stanza: Stanza, report: Report): Prototype | undefined {
  try {
    return new PrototypeParser(stanza, report).parse();
  } catch (error) {
    if (error instanceof Abandoned) return undefined;
    throw error;
  }
}

class PrototypeParser {
  #next = 0;

  constructor(
    private readonly stanza: Stanza,
    private readonly report: Report,
  ) {}

  parse(): Prototype {
    const { keyword } = this.stanza;
    const isObject = keyword.text === "Object";
    const nullOk = isObject && this.#accept("NULL_OK");
    const nothing: Type = { name: "VOID", at: keyword.at };
    if (!isObject && this.stanza.tokens[1]?.text === "(") {
      this.#abandon("a return type", "write VOID if there is no result");
    }
    const returns = (isObject ? undefined : this.#type()) ?? nothing;
    const name = this.#word("a name");
    const args: Argument[] = [];
    // The name alone lets the rest of the file be checked.
    try {
      this.#arguments(args);
    } catch (error) {
      if (!(error instanceof Abandoned)) throw error;
    }
    return { name, returns, args, nullOk };
  }

  #arguments(args: Argument[]): void {
    this.#expect("(", "write () if there are no arguments");
    if (!this.#accept(")")) {
      do {
        const arg = this.#argument();
        if (arg) args.push(arg);
      } while (this.#accept(","));
      this.#expect(")", "separate arguments by commas, and indent a prototype's further lines");
    }
    if (this.#peek()) {
      this.#abandon("the end of the prototype", "put an empty line before indented documentation");
    }
  }

  #argument(): Argument | undefined {
    const optional = this.#accept("[");
    const type = this.#type();
    const named = !PUNCTUATION.test(this.#peek()?.text ?? ",");
    const word = named ? this.#word("a name") : undefined;
    const value = this.#accept("=") ? this.#word("a default value") : undefined;
    if (optional) this.#expect("]", "write an optional argument as [TYPE name]");
    if (!type) return undefined;

    const [name, cName] = word?.text.split(/:(.*)/s) ?? [];
    if (value && type.name === "ENUM") value.text = unquote(value.text);
    // Only since 9.0 does the C that varnishd makes know these two words.
    if (value && type.name === "BOOL" && /^(true|false)$/.test(value.text))
      value.text = value.text === "true" ? "1" : "0";
    return { name, cName, type, default: value, optional, doc: "", at: word?.at ?? type.at };
  }

  /** Returns undefined for an unknown type, which leaves the rest worth parsing. */
  #type(): Type | undefined {
    const { text, at } = this.#word("a type");
    const values = this.#accept("{") ? this.#enumValues() : undefined;
    if (!isTypeName(text)) {
      const advice = text === "STRING_LIST" ? "use STRANDS" : suggest(text, TYPE_NAMES);
      this.report(at, `unknown type ${text}`, advice);
      return undefined;
    }
    if (values && text !== "ENUM") this.report(at, `${text} takes no values`, "use ENUM");
    return { name: text, values, at };
  }

  #enumValues(): Word[] {
    const values: Word[] = [];
    do {
      const { text, at } = this.#word("an ENUM value");
      values.push({ text: unquote(text), at });
    } while (this.#accept(","));
    this.#expect("}", "separate the values by commas");
    return values;
  }

  #peek(): Word | undefined {
    return this.stanza.tokens[this.#next];
  }

  #accept(text: string): boolean {
    const found = this.#peek()?.text === text;
    if (found) this.#next++;
    return found;
  }

  #expect(text: string, suggestion: string): void {
    if (!this.#accept(text)) this.#abandon(`"${text}"`, suggestion);
  }

  #word(what: string): Word {
    const token = this.#peek();
    if (!token || PUNCTUATION.test(token.text)) this.#abandon(what, `write ${what} here`);
    this.#next++;
    return { ...token };
  }

  #abandon(expected: string, suggestion: string): never {
    const token = this.#peek();
    const found = token ? JSON.stringify(token.text.slice(0, 40)) : "the end of the stanza";
    this.report(token?.at ?? this.#end(), `expected ${expected} but found ${found}`, suggestion);
    throw new Abandoned();
  }

  #end(): Position {
    const { text, at } = this.stanza.tokens.at(-1) ?? this.stanza.keyword;
    return { ...at, column: at.column + text.length };
  }
}
