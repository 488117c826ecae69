/**
 * The documentation of a TypeScript declaration: paragraphs, `# headings`, `- lists`, fenced code
 * and `code spans`, as in Markdown. Everything else is text.
 */
import { code, splitSpans, type Block, type Span } from "./blocks.ts";
import { isBlank, MAX_DEPTH, takeListItems, takeWhile } from "./lines.ts";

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

function readBlocks(lines: string[], depth: number): Block[] {
  if (depth > MAX_DEPTH) return [{ kind: "code", text: lines.join("\n"), language: "" }];
  const blocks: Block[] = [];
  for (let line; takeWhile(lines, isBlank), (line = lines[0]) !== undefined;) {
    const [, fence, language = ""] = FENCE.exec(line) ?? [];
    if (fence) {
      lines.shift();
      const text = takeWhile(lines, (next) => next.trimEnd() !== fence).join("\n");
      lines.shift();
      if (text.trim()) blocks.push({ kind: "code", text, language });
    } else if (HEADING.test(line)) {
      lines.shift();
      blocks.push({ kind: "heading", spans: readSpans(line.replace(HEADING, "").trim()) });
    } else if (BULLET.test(line)) {
      const items = takeListItems(lines, BULLET).map((item) => readBlocks(item, depth + 1));
      blocks.push({ kind: "list", items });
    } else {
      const text = takeWhile(lines, continuesParagraph).map((next) => next.trim());
      blocks.push({ kind: "paragraph", spans: readSpans(text.join("\n")) });
    }
  }
  return blocks;
}

export function readMarkdown(text: string): Block[] {
  return readBlocks(text.split("\n"), 0);
}
