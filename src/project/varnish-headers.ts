/** Which of Varnish's own headers a module's sources include. */
import { readIfPresent, walk } from "../system/files.ts";
import { plainBytes } from "../system/text.ts";

const INTERNALS = /^[ \t]*#\s*include\s*[<"](?:[^>"\n]*\/)?cache_(?:varnish|vinyl)d\.h[>"]/m;
const RESPONDER = /^[ \t]*#\s*include\s*[<"]vmodkit\/responder\.hpp|\.addBackend\b/m;
const ESCAPE = /^[ \t]*#\s*include\s*[<"]vmodkit\/varnish\.hpp/m;

const textOf = (file: string): string => plainBytes(readIfPresent(file) ?? Buffer.of()).toString();

export function codeIn(folder: string): string[] {
  return walk(folder).files.filter((file) => /\.([ch](c|h|pp|xx)?|in[cl]|[it]pp)$/.test(file));
}

/** Varnish may change that header in any release, without a new version of VRT. */
export function includesInternals(file: string): boolean {
  return INTERNALS.test(textOf(file));
}

/** A backend that makes its own response needs that header too, inside the host. */
export function needsStrictAbi(file: string): boolean {
  const text = textOf(file);
  return INTERNALS.test(text) || RESPONDER.test(text);
}

export function includesEscapeHeader(file: string): boolean {
  return ESCAPE.test(textOf(file));
}
