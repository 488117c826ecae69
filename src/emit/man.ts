/** The man page. It has no date, so that it changes only when the declaration does. */
import { callablesOf, type Callable, type Vmod } from "../model/interface.ts";
import { vclSignature, vclSynopsis } from "../model/signature.ts";
import type { Block } from "../markup/blocks.ts";
import { callableBlocks, counterBlocks, descriptionBlocks } from "../markup/documentation.ts";
import { escapeRoff, writeRoff } from "../markup/write-roff.ts";
import { generatedNotice, lines } from "./c-text.ts";

function section(title: string, blocks: readonly Block[]): string | false {
  return blocks.length > 0 && `.SH ${title}\n${writeRoff(blocks)}`;
}

function unfilled(title: string, text: string): string {
  return `.SH ${title}\n.nf\n${escapeRoff(text)}\n.fi`;
}

function entry(vmod: Vmod, callable: Callable): string {
  const title = `.SS "${escapeRoff(vclSignature(vmod.name, callable))}"`;
  return lines(title, writeRoff(callableBlocks(vmod, callable)));
}

export function emitManPage(vmod: Vmod): string {
  const callables = callablesOf(vmod);
  const page = lines(
    `.\\" ${generatedNotice(vmod)}`,
    `.TH VMOD_${vmod.name.toUpperCase()} "${escapeRoff(vmod.section)}" "" "" "Varnish modules"`,
    `.SH NAME\nvmod_${vmod.name} \\- ${escapeRoff(vmod.summary)}`,
    vmod.synopsis === "auto" && unfilled("SYNOPSIS", vclSynopsis(vmod)),
    section("DESCRIPTION", descriptionBlocks(vmod)),
    callables.length > 0 && ".SH INTERFACE",
    ...callables.map((callable) => entry(vmod, callable)),
    section("COUNTERS", counterBlocks(vmod)),
    vmod.copyright && unfilled("COPYRIGHT", vmod.copyright),
  );
  // A heading begins a paragraph by itself.
  return `${page.replace(/^(\.S[HS] .*)\n\.PP$/gm, "$1")}\n`;
}

export function manFileName({ name, section }: Vmod): string {
  return `vmod_${name}.${section.replace(/\W/g, "")}`;
}
