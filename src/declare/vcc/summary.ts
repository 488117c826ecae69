/**
 * The summary of `$Module`: reStructuredText inside one quoted token. vmodtool knows no escape for
 * a quote, so a summary with both kinds spells the double one as a substitution.
 */
import { escapeRst } from "../../markup/write-rst.ts";
import { unquote } from "./stanzas.ts";

const QUOTE = "\\ |quot|\\ ";
export const QUOTE_DEFINITION = ".. |quot| unicode:: U+0022";

export function needsQuoteDefinition(summary: string): boolean {
  return summary.includes('"') && summary.includes("'");
}

export function printSummary(summary: string): string {
  const text = escapeRst(summary);
  if (text.includes('"') && !text.includes("'")) return `'${text}'`;
  return `"${text.replaceAll('"', QUOTE)}"`;
}

export function parseSummary(tokens: readonly string[]): string {
  const text = tokens.length === 1 ? unquote(tokens.join("")) : tokens.join(" ");
  return text
    .replace(/\\ \|quot\|\\ |\\(.)/g, (_, escaped?: string) => escaped ?? '"')
    .replace(/\s+/g, (space) => (space.includes("\n") ? " " : space));
}
