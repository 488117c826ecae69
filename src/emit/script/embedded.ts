/** NAME.script.c: the bundle and its source map, as `vmk_script` in native/typescript/module.hpp. */
import { block, file, GENERATED_MARK } from "../c-text.ts";

export interface Embedded {
  source: string;
  mappings: string;
  /** Each name follows a letter for its owner: `a` the author, `p` a package, `v` vmodkit. */
  files: string[];
  notices: string;
}

/** A C literal with a line for each line of the text. `?` is escaped because of trigraphs. */
function literal(text: string): string {
  const escaped = Buffer.from(text)
    .toString("latin1")
    .replace(/[^ -~]|["\\?]/g, (byte) => {
      if (byte === "\n") return '\\n"\n"';
      return `\\${byte.charCodeAt(0).toString(8).padStart(3, "0")}`;
    });
  return `"${escaped}"`;
}

export function emitEmbedded({ source, mappings, files, notices }: Embedded): string {
  return file(
    `/* ${GENERATED_MARK}. Do not edit. */`,
    `static const char source[] =\n${literal(source)};`,
    `static const char mappings[] = ${literal(mappings)};`,
    `static const char notices[] =\n${literal(notices)};`,
    `${block("static const char* const files[] =", ...files.map((name) => `${literal(name)},`))};`,
    `__attribute__((visibility("hidden"))) const struct {
  const char* source;
  __SIZE_TYPE__ source_size;
  const char* mappings;
  const char* const* files;
  __SIZE_TYPE__ file_count;
  const char* notices;
} vmk_this_script = {source, sizeof source - 1, mappings, files, ${files.length}, notices};`,
  );
}
