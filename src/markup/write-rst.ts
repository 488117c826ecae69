import type { Block, Span } from "./blocks.ts";
import { bulletItem, indent } from "./indent.ts";

/** Escapes what reStructuredText would take for inline markup. */
export function escapeRst(text: string): string {
  return text.replace(/[\\*`|]|_(?![A-Za-z0-9])/g, "\\$&");
}

function writeSpan({ kind, text }: Span): string {
  if (kind === "text" || (kind === "code" && text.includes("``"))) return escapeRst(text);
  if (kind === "code") return `\`\`${text}\`\``;
  return kind === "strong" ? `**${escapeRst(text)}**` : `*${escapeRst(text)}*`;
}

/** Markup is recognised only beside a space or punctuation; `\ ` is a space of no width. */
function writeSpans(spans: readonly Span[]): string {
  const parts = spans.map((span, index) => {
    if (span.kind === "text") return writeSpan(span);
    const before = /[^\s([]$/.test(spans[index - 1]?.text ?? "") ? "\\ " : "";
    const after = /^[^\s.,;:!?)\]]/.test(spans[index + 1]?.text ?? "") ? "\\ " : "";
    return before + writeSpan(span) + after;
  });
  // A leading `$` would begin a stanza; the others a list, a comment, a field or a title's rule.
  return parts
    .join("")
    .replace(/^(?=[$+\-=~^#:>]|\.\.|(?:\d+|[A-Za-z])[.)] |\(\w+\) |([^\w\s\\`])\1*$)/gm, "\\")
    .replace(/(?<!\\)::$/, "\\::");
}

function writeBlock(block: Block): string {
  switch (block.kind) {
    case "paragraph":
      return writeSpans(block.spans);
    case "heading": {
      const title = writeSpans(block.spans);
      return `${title}\n${"-".repeat(Math.max(Buffer.byteLength(title), 4))}`;
    }
    case "code":
      return `::\n\n${indent(block.text, "    ")}`;
    case "list":
      return block.items.map((item) => bulletItem(writeRst(item))).join("\n");
    case "indented":
      return indent(writeRst(block.blocks), "    ");
  }
}

export function writeRst(blocks: readonly Block[]): string {
  return blocks.map(writeBlock).join("\n\n");
}
