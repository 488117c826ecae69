/** The reference page, in Markdown. */
import { callablesOf, type Callable, type Vmod } from "../model/interface.ts";
import { memberPath } from "../model/names.ts";
import { vclSignature, vclSynopsis } from "../model/signature.ts";
import { plain, type Block } from "../markup/blocks.ts";
import { callableBlocks, counterBlocks, descriptionBlocks } from "../markup/documentation.ts";
import { writeMarkdown, writeMarkdownSpans } from "../markup/write-markdown.ts";
import { file, generatedNotice } from "./c-text.ts";

function listing(text: string): Block {
  return { kind: "code", text, language: "" };
}

function section(title: string, blocks: readonly Block[]): string | false {
  return blocks.length > 0 && `## ${title}\n\n${writeMarkdown(blocks, 3)}`;
}

function entry(vmod: Vmod, callable: Callable): string {
  const blocks = [listing(vclSignature(vmod.name, callable)), ...callableBlocks(vmod, callable)];
  return `### \`${memberPath(callable)}\`\n\n${writeMarkdown(blocks, 4)}`;
}

export function emitReference(vmod: Vmod): string {
  const callables = callablesOf(vmod);
  return file(
    `<!-- ${generatedNotice(vmod)} -->`,
    `# vmod_${vmod.name}`,
    writeMarkdownSpans([plain(vmod.summary)]),
    vmod.synopsis === "auto" && section("Synopsis", [listing(vclSynopsis(vmod))]),
    section("Description", descriptionBlocks(vmod)),
    callables.length > 0 && "## Interface",
    ...callables.map((callable) => entry(vmod, callable)),
    section("Counters", counterBlocks(vmod)),
    vmod.copyright && section("Copyright", [listing(vmod.copyright)]),
  );
}
