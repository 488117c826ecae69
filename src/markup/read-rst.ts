/** The part of reStructuredText that .vcc files use. Anything else is kept as text. */
import { code, plain, splitSpans, type Block, type Span } from "./blocks.ts";
import { isBlank, Lines, MAX_DEPTH } from "./lines.ts";

const RULE = /^([=\-~^"+#*])\1{2,}$/;
const TABLE = /^(?:\+[-=+]+\+|=+(?: +=+)+)$/;
const BULLET = /^[-*+] +(?=\S)/;
const DIRECTIVE = /^\.\.(?: +([\w-]+):: *(.*)| .*)?$/;
const SPAN = new RegExp(
  [
    /\\(?<escaped>[^])/,
    /``(?<literal>[^]+?)``(?!`)/,
    /(?::\w+:)?`(?<reference>[^`]+)`_{0,2}/,
    /(?<!\w)\*\*(?<strong>[^\s*][^*]*)\*\*(?!\w)/,
    /(?<![\w/])\*(?<emphasis>[^\s*/][^*]*)(?<!\s)\*(?!\w)/,
  ]
    .map((pattern) => pattern.source)
    .join("|"),
  "g",
);

function readSpans(text: string): Span[] {
  return splitSpans(text, SPAN, ({ groups = {} }) => {
    const { escaped, literal, reference, strong, emphasis } = groups;
    const verbatim = literal ?? reference;
    if (verbatim !== undefined) return code(verbatim.replaceAll("\n", " "));
    if (strong !== undefined) return { kind: "strong", text: strong };
    if (emphasis !== undefined) return { kind: "emphasis", text: emphasis };
    return plain(escaped?.trim() ?? "");
  });
}

function preformatted(lines: string[], language = ""): Block[] {
  const text = lines.join("\n").replace(/^\n+/, "").trimEnd();
  return text ? [{ kind: "code", text, language }] : [];
}

function readParagraph(lines: Lines): Block[] {
  const text = lines.takeWhile((line) => /^\S/.test(line)).join("\n");
  const introducesCode = text.endsWith("::") && !text.endsWith("\\::");
  const spans = readSpans(introducesCode ? text.replace(/(?:(?:^|\s):)?:$/, "") : text);
  return [
    ...(spans.length > 0 ? [{ kind: "paragraph" as const, spans }] : []),
    ...(introducesCode ? preformatted(lines.takeIndented()) : []),
  ];
}

function readBlock(lines: Lines, depth: number): Block[] {
  const [line, next] = [lines.peek() ?? "", lines.peek(1) ?? ""];
  const directive = DIRECTIVE.exec(line);
  if (directive) {
    lines.take();
    const [, name, argument = ""] = directive;
    const body = lines.takeIndented();
    if (name === undefined || name === "role") return []; // a comment, a label or a definition
    if (/code|literal/.test(name)) return preformatted(body, /^\w*/.exec(argument)?.[0]);
    return [{ kind: "indented", blocks: readBlocks([argument, ...body], depth + 1) }];
  }
  if (line.startsWith(" ")) {
    return [{ kind: "indented", blocks: readBlocks(lines.takeIndented(), depth + 1) }];
  }
  if (TABLE.test(line)) return preformatted(lines.takeWhile((row) => !isBlank(row)));
  if (RULE.test(line)) {
    lines.take();
    return [];
  }
  if (RULE.test(next)) {
    lines.take();
    lines.take();
    return [{ kind: "heading", spans: readSpans(line) }];
  }
  if (!BULLET.test(line)) return readParagraph(lines);
  const items = lines.takeListItems(BULLET).map((item) => readBlocks(item, depth + 1));
  return [{ kind: "list", items }];
}

function readBlocks(all: string[], depth: number): Block[] {
  if (depth > MAX_DEPTH) return preformatted(all);
  const lines = new Lines(all);
  const blocks: Block[] = [];
  lines.takeWhile(isBlank);
  while (lines.peek() !== undefined) {
    blocks.push(...readBlock(lines, depth));
    lines.takeWhile(isBlank);
  }
  return blocks;
}

/** Tab stops are eight columns apart, and any other white space is a space. */
function toSpaces(line: string): string {
  const cells = line.trimEnd().split("\t");
  const expanded = cells.reduce((text, cell) => text + " ".repeat(8 - (text.length % 8)) + cell);
  return expanded.replace(/\s/g, " ");
}

export function readRst(text: string): Block[] {
  return readBlocks(text.split("\n").map(toSpaces), 0);
}
