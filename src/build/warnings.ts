/** The warnings of a build that succeeded. */

/** varnishd's `thread_pool_stack` is 80 KB, and its own frames need some of that. */
export const LARGEST_FRAME = 64 * 1024;

const FRAME_ADVICE =
  "a worker thread of varnishd has 80 KB of stack in all, and overflowing it crashes the cache; " +
  "put large data on the heap or the workspace";

/** `earlier` are the messages of objects that were up to date, so that a warning does not vanish. */
export function warningsOf(earlier: readonly string[], latest: string): string {
  const messages = [...new Set([...earlier, latest].map((text) => text.trim()))].filter(Boolean);
  const hasLargeFrame = messages.some((text) => text.includes("-Wframe-larger-than"));
  return [...messages, ...(hasLargeFrame ? [FRAME_ADVICE] : [])].join("\n");
}
