import type { Block, Span } from "./blocks.ts";

const GLYPHS: Record<string, string> = {
  "\\": "\\e",
  "-": "\\-",
  "'": "\\(aq",
  '"': "\\(dq",
  "`": "\\(ga",
  "^": "\\(ha",
  "~": "\\(ti",
};

/** ASCII that any roff shows as this text, also inside a quoted macro argument. */
export function escapeRoff(text: string): string {
  const codePoint = (char: string): string =>
    `\\[u${(char.codePointAt(0) ?? 0).toString(16).toUpperCase().padStart(4, "0")}]`;
  return text
    .replace(/[^\P{Cc}\n\t]/gu, " ")
    .replace(/[\\\-'"`^~]|[^\n\t -~]/gu, (char) => GLYPHS[char] ?? codePoint(char))
    .replace(/^\./gm, "\\&.");
}

function writeSpans(spans: readonly Span[]): string {
  const write = ({ kind, text }: Span): string =>
    kind === "text"
      ? escapeRoff(text)
      : `\\f${kind === "emphasis" ? "I" : "B"}${escapeRoff(text)}\\fR`;
  return spans.map(write).join("");
}

function writeItem([first, ...rest]: readonly Block[]): string {
  const leads = first?.kind === "paragraph";
  const others = leads || !first ? rest : [first, ...rest];
  const lines = [".IP \\(bu 2", leads ? writeSpans(first.spans) : "\\&"];
  return [...lines, ...(others.length > 0 ? [".RS 2", writeRoff(others), ".RE"] : [])].join("\n");
}

function writeBlock(block: Block): string {
  switch (block.kind) {
    case "paragraph":
      return `.PP\n${writeSpans(block.spans)}`;
    case "heading":
      return `.SS "${escapeRoff(block.spans.map((span) => span.text).join(""))}"`;
    case "code":
      return `.PP\n.RS 4\n.nf\n${escapeRoff(block.text)}\n.fi\n.RE`;
    case "list":
      return block.items.map(writeItem).join("\n");
    case "indented":
      return `.RS 4\n${writeRoff(block.blocks)}\n.RE`;
  }
}

export function writeRoff(blocks: readonly Block[]): string {
  return blocks.map(writeBlock).join("\n");
}
