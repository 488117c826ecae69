import type { Block, Span } from "./blocks.ts";
import { bulletItem } from "./indent.ts";

/** A run of backticks that `text` does not hold. */
function fenceFor(text: string, least: number): string {
  const runs = text.match(/`+/g) ?? [];
  return "`".repeat(runs.reduce((length, run) => Math.max(length, run.length + 1), least));
}

function escape(text: string): string {
  // A backslash escapes only punctuation and line ends; `_` inside a word is not emphasis.
  return text.replace(/[*`[\]<|~$]|\\(?![A-Za-z0-9 ])|&(?=#?\w+;)|(?<!\w)_|_(?!\w)/g, "\\$&");
}

function writeSpan({ kind, text }: Span): string {
  if (kind === "text") return escape(text);
  if (kind !== "code") return kind === "strong" ? `**${escape(text)}**` : `*${escape(text)}*`;
  const fence = fenceFor(text, 1);
  return fence.length > 1 ? `${fence} ${text} ${fence}` : `\`${text}\``;
}

export function writeMarkdownSpans(spans: readonly Span[]): string {
  return spans
    .map(writeSpan)
    .join("")
    .replace(/^(?=[#>+=-])/gm, "\\")
    .replace(/^(\d+)(?=[.)](?: |$))/gm, "$1\\");
}

function writeBlock(block: Block, level: number): string {
  switch (block.kind) {
    case "paragraph":
      return writeMarkdownSpans(block.spans);
    case "heading":
      return `${"#".repeat(level)} ${writeMarkdownSpans(block.spans)}`;
    case "code": {
      const fence = fenceFor(block.text, 3);
      return `${fence}${block.language}\n${block.text}\n${fence}`;
    }
    case "list":
      return block.items.map((item) => bulletItem(writeMarkdown(item, level))).join("\n");
    case "indented":
      return writeMarkdown(block.blocks, level);
  }
}

/** `level` is the level that headings get. */
export function writeMarkdown(blocks: readonly Block[], level: number): string {
  return blocks.map((block) => writeBlock(block, level)).join("\n\n");
}
