/** The lists in which a compiler and the linker name the files that they read. */
import path from "node:path";
import { readIfPresent } from "../../system/files.ts";
import type { Product } from "./products.ts";

/** The prerequisites of the first rule, in make's syntax as GCC and Clang write it. */
export function parseCompilerList(text: string): string[] {
  const [rule = ""] = text.replaceAll("\\\n", " ").split("\n");
  const words = rule.slice(rule.search(/:(?: |$)/) + 1).match(/(?:\\[ \t]|[^ \t])+/g) ?? [];
  return words.map((word) => word.replace(/\\([ \t#:])|\$(\$)/g, "$1$2"));
}

export function printCompilerList(object: string, inputs: readonly string[]): string {
  const escaped = (file: string): string => file.replace(/[ \t#]/g, "\\$&").replaceAll("$", "$$$$");
  return `${escaped(object)}: ${inputs.map(escaped).join(" \\\n ")}\n`;
}

/** GNU ld writes one file on each line, and escapes nothing. */
export function parseLinkerList(text: string): string[] {
  const [rule = ""] = text.split("\n\n");
  return [...rule.matchAll(/^ {2}(.*?)(?: \\)?$/gm)].map(([, file = ""]) => file);
}

/** Absolute paths. None if there is no list. */
export function listedInputs({ kind, file }: Product, folder: string): string[] {
  const text = readIfPresent(`${file}.inputs`)?.toString() ?? "";
  const files = kind === "library" ? parseLinkerList(text) : parseCompilerList(text);
  // path.resolve would drop a "link/.." that leads elsewhere.
  return [...new Set(files.map((each) => (path.isAbsolute(each) ? each : `${folder}/${each}`)))];
}
