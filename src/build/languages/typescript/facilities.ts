/**
 * The files of src/engine/facilities, and what in a body asks for each. A first bundle shows which
 * of these names are left when unused code has been dropped.
 */

const GLOBALS = {
  timeouts: ["setTimeout", "clearTimeout"],
  abort: ["AbortController", "AbortSignal", "Event", "EventTarget"],
  streams: [
    "ReadableStream",
    "TransformStream",
    "WritableStream",
    "ByteLengthQueuingStrategy",
    "CountQueuingStrategy",
    "TextDecoderStream",
    "TextEncoderStream",
  ],
  http: ["Blob", "File", "FormData", "Headers", "Request", "Response"],
  fetch: ["fetch"],
};

/** The methods of `ctx`. A doubtful match only makes the module larger. */
const METHODS = {
  backends: /\baddBackend\b/,
  filters: /\baddFilter\b/,
  fetch: /\ballowFetch\b/,
  // An array's method of this name gets a function first.
  timers: /\.every\b(?!\(\s*(?:(?:async )?\((?:[^()]|\([^()]*\))*\) =>|function\b|\w[\w.]*\)))/,
};

const markOf = (facility: string): string => `__vmodkit_needs_${facility}`;

export const FACILITY_GLOBALS = Object.values(GLOBALS).flat();

/** For esbuild's `define`, which tells a global from a property or a local name. */
export const MARKS: Record<string, string> = Object.fromEntries(
  Object.entries(GLOBALS).flatMap(([facility, names]) =>
    names
      .flatMap((name) => [name, `globalThis.${name}`, `self.${name}`])
      .map((use) => [use, markOf(facility)]),
  ),
);

/** `source` was bundled with `MARKS`. */
export function facilitiesIn(source: string): string[] {
  const byGlobal = Object.keys(GLOBALS).filter((facility) => source.includes(markOf(facility)));
  const byMethod = Object.entries(METHODS).filter(([, pattern]) => pattern.test(source));
  return [...new Set([...byGlobal, ...byMethod.map(([facility]) => facility)])];
}
