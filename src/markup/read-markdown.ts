/**
 * The documentation of a TypeScript declaration: paragraphs, `# headings`, `- lists`, fenced code
 * and `code spans`, as in Markdown. Everything else is text.
 */
import { code, splitSpans, type Block, type Span } from "./blocks.ts";
import { isBlank, Lines, MAX_DEPTH } from "./lines.ts";

const FENCE = /^(`{3,})(\w*)\s*$/;
const HEADING = /^#{1,6} +(?=\S)/;
const BULLET = /^- +(?=\S)/;

function readSpans(text: string): Span[] {
  return splitSpans(text, /(?<!`)(`+)(?!`)([^]*?[^`])\1(?!`)/g, (match) =>
    code((match[2] ?? "").replaceAll("\n", " ").trim()),
  );
}

function continuesParagraph(line: string): boolean {
  return !isBlank(line) && ![FENCE, HEADING, BULLET].some((start) => start.test(line));
}

function readBlocks(all: string[], depth: number): Block[] {
  if (depth > MAX_DEPTH) return [{ kind: "code", text: all.join("\n"), language: "" }];
  const lines = new Lines(all);
  const blocks: Block[] = [];
  for (;;) {
    lines.takeWhile(isBlank);
    const line = lines.peek();
    if (line === undefined) break;
    const [, fence, language = ""] = FENCE.exec(line) ?? [];
    if (fence) {
      lines.take();
      const text = lines.takeWhile((next) => next.trimEnd() !== fence).join("\n");
      lines.take();
      if (text.trim()) blocks.push({ kind: "code", text, language });
    } else if (HEADING.test(line)) {
      lines.take();
      blocks.push({ kind: "heading", spans: readSpans(line.replace(HEADING, "").trim()) });
    } else if (BULLET.test(line)) {
      const items = lines.takeListItems(BULLET).map((item) => readBlocks(item, depth + 1));
      blocks.push({ kind: "list", items });
    } else {
      const text = lines.takeWhile(continuesParagraph).map((next) => next.trim());
      blocks.push({ kind: "paragraph", spans: readSpans(text.join("\n")) });
    }
  }
  return blocks;
}

export function readMarkdown(text: string): Block[] {
  return readBlocks(text.split("\n"), 0);
}
