/** Documentation with its markup taken off. Each writer escapes the text for its own format. */

export interface Span {
  kind: "text" | "code" | "strong" | "emphasis";
  text: string;
}

export type Block =
  | { kind: "paragraph"; spans: Span[] }
  | { kind: "heading"; spans: Span[] }
  | { kind: "code"; text: string; language: string }
  | { kind: "list"; items: Block[][] }
  | { kind: "indented"; blocks: Block[] };

export function plain(text: string): Span {
  return { kind: "text", text };
}

export function code(text: string): Span {
  return { kind: "code", text };
}

export function paragraph(...spans: Span[]): Block {
  return { kind: "paragraph", spans };
}

/** Cuts `text` at each match of `markup`. `read` makes the span for a match. */
export function splitSpans(
  text: string,
  markup: RegExp,
  read: (match: RegExpExecArray) => Span,
): Span[] {
  const spans: Span[] = [];
  const add = (span: Span): void => {
    const last = spans.at(-1);
    if (last?.kind === "text" && span.kind === "text") last.text += span.text;
    else if (span.text) spans.push(span);
  };
  let end = 0;
  for (const match of text.matchAll(markup)) {
    add(plain(text.slice(end, match.index)));
    add(read(match));
    end = match.index + match[0].length;
  }
  add(plain(text.slice(end)));
  return spans;
}
