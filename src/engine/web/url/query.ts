import { native } from "../../host.ts";

type Change = (text: string) => string;

const fieldsOf = /* @__PURE__ */ native<(text: string) => string[]>("web.queryFields");
const encoded = /* @__PURE__ */ native<Change>("web.queryEncoded");
const sorted = /* @__PURE__ */ native<Change>("web.querySorted");
const valueOf =
  /* @__PURE__ */ native<(text: string, name: string) => string | null>("web.queryValue");
const withPair =
  /* @__PURE__ */ native<(text: string, name: string, value: string) => string>("web.queryWith");
const without =
  /* @__PURE__ */ native<(text: string, name: string, value?: string) => string>(
    "web.queryWithout",
  );

/** A query string, which a URL shares with its `searchParams`. C++ does the work on its text. */
export class Query {
  /** Without the question mark. It is null if the URL has no question mark. */
  text: string | null;
  #fields: string[] | undefined;
  #isEncoded = false;

  constructor(text: string | null) {
    this.text = text;
  }

  replace(text: string | null): void {
    this.text = text;
    this.#fields = undefined;
    this.#isEncoded = false;
  }

  /** The name and the value of each pair, in turn. */
  fields(): string[] {
    return (this.#fields ??= fieldsOf(this.text ?? ""));
  }

  /** As a form writes it. */
  encoded(): string {
    return this.#isEncoded ? (this.text ?? "") : encoded(this.text ?? "");
  }

  get(name: string): string | null {
    return valueOf(this.text ?? "", name);
  }

  /** It does not read the query again, so that a row of many calls stays quick. */
  append(name: string, value: string): void {
    const [before, pair] = [this.encoded(), withPair("", name, value)];
    this.text = before ? `${before}&${pair}` : pair;
    this.#fields?.push(name, value);
    this.#isEncoded = true;
  }

  set(name: string, value: string): void {
    this.#take(withPair(this.text ?? "", name, value));
  }

  delete(name: string, value: string | undefined): void {
    this.#take(without(this.text ?? "", name, value));
  }

  sort(): void {
    this.#take(sorted(this.text ?? ""));
  }

  #take(encodedText: string): void {
    this.text = encodedText || null;
    this.#fields = undefined;
    this.#isEncoded = true;
  }
}
