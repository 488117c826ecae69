import { native } from "../../host.ts";

const encodeFormPart = /* @__PURE__ */ native<(text: string) => string>("web.encodeFormPart");
const decodeFormPart = /* @__PURE__ */ native<(text: string) => string>("web.decodeFormPart");

export type Pair = readonly [name: string, value: string];

function parsePairs(text: string): Pair[] {
  const pairs: Pair[] = [];
  const isEncoded = text.includes("%") || text.includes("+");
  for (const piece of text.split("&")) {
    if (piece === "") continue;
    const equals = piece.indexOf("=");
    const name = equals < 0 ? piece : piece.slice(0, equals);
    const value = equals < 0 ? "" : piece.slice(equals + 1);
    pairs.push(isEncoded ? [decodeFormPart(name), decodeFormPart(value)] : [name, value]);
  }
  return pairs;
}

export function formatPairs(pairs: readonly Pair[]): string {
  return pairs.map((pair) => `${encodeFormPart(pair[0])}=${encodeFormPart(pair[1])}`).join("&");
}

/**
 * A query string, which a URL shares with its `searchParams`. Text and pairs are each made from
 * the other only when they are read, so a row of changes encodes the query once.
 */
export class Query {
  #text: string | null | undefined;
  #pairs: Pair[] | undefined;

  constructor(text: string | null) {
    this.#text = text;
  }

  /** Without the question mark. It is null if the URL has no question mark. */
  get text(): string | null {
    if (this.#text === undefined) this.#text = formatPairs(this.pairs) || null;
    return this.#text;
  }

  set text(text: string | null) {
    this.#text = text;
    this.#pairs = undefined;
  }

  /** Assign to this after each change to the list. */
  get pairs(): Pair[] {
    return (this.#pairs ??= parsePairs(this.#text ?? ""));
  }

  set pairs(pairs: Pair[]) {
    this.#pairs = pairs;
    this.#text = undefined;
  }
}
