/** A module's documentation as blocks, the same for every output format. */
import { aliasesOf, texts } from "../model/interface.ts";
import type { Callable, Counter, Member, Vmod } from "../model/interface.ts";
import { code, paragraph, plain, type Block, type Span } from "./blocks.ts";
import { readMarkdown } from "./read-markdown.ts";
import { readRst } from "./read-rst.ts";

export function readProse(vmod: Vmod, doc: string): Block[] {
  return vmod.markup === "rst" ? readRst(doc) : readMarkdown(doc);
}

/** The module's own text, without the heading that a .vcc customarily gives it. */
export function descriptionBlocks(vmod: Vmod): Block[] {
  const blocks = readProse(vmod, vmod.doc);
  const [first] = blocks;
  const titled = first?.kind === "heading" && /^description$/i.test(first.spans[0]?.text ?? "");
  return titled ? blocks.slice(1) : blocks;
}

/** Puts `lead` at the start of the first paragraph. */
function ledBy(lead: Span[], [first, ...rest]: Block[]): Block[] {
  if (first?.kind === "paragraph") return [paragraph(...lead, ...first.spans), ...rest];
  return [paragraph(...lead), ...(first ? [first] : []), ...rest];
}

/** What the author wrote: the text, the arguments and the example. */
export function memberBlocks(vmod: Vmod, { doc, args, example }: Member): Block[] {
  const blocks = readProse(vmod, doc);
  const items = args.flatMap(({ name, doc: text }, index) =>
    text ? [ledBy([code(name ?? `arg${index + 1}`), plain(": ")], readProse(vmod, text))] : [],
  );
  if (items.length > 0) blocks.push({ kind: "list", items });
  if (example) {
    blocks.push(paragraph(plain("Example:")), { kind: "code", text: example, language: "vcl" });
  }
  return blocks;
}

/** The same, with what the `$Restrict` and `$Alias` stanzas say. */
export function callableBlocks(vmod: Vmod, callable: Callable): Block[] {
  const { member } = callable;
  const blocks = memberBlocks(vmod, member);
  const scopes = member.kind === "function" ? texts(member.restrict) : [];
  if (scopes.length > 0) {
    const list = scopes.flatMap((scope, index) => [plain(index ? ", " : " "), code(scope)]);
    blocks.push(paragraph(plain("Restricted to"), ...list, plain(".")));
  }
  for (const alias of aliasesOf(vmod, callable)) {
    blocks.push(paragraph(plain("Also named "), code(alias.name), plain(".")));
    blocks.push(...readProse(vmod, alias.doc));
  }
  return blocks;
}

export function counterBlocks(vmod: Vmod): Block[] {
  const item = ({ name, type, summary, doc }: Counter): Block[] => [
    paragraph(code(`${vmod.name.toUpperCase()}.${name}`), plain(` (${type}): ${summary}`)),
    ...readProse(vmod, doc),
  ];
  return vmod.counters.length > 0 ? [{ kind: "list", items: vmod.counters.map(item) }] : [];
}
