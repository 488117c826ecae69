/** Sources that may name a scheme and a host. */
import { CannotConvert, TakesNothing } from "../outcome.ts";

export interface SplitSource {
  scheme: string;
  host: string;
  path: string;
}

export function splitSource(source: string): SplitSource {
  const [, scheme = "", host = "", path = ""] =
    /^(?:(https?):\/\/)?([^/]*)(.*)/is.exec(source) ?? [];
  return { scheme: scheme.toLowerCase(), host, path: path || "/" };
}

/** A rule for both schemes is often written twice. Its half for HTTP needs no report. */
export function withoutHttpTwins<Item>(
  items: readonly Item[],
  keyOf: (item: Item) => string,
): Item[] {
  const keys = new Set(items.map(keyOf));
  return items.filter(
    (item) => !keyOf(item).startsWith("http:") || !keys.has(keyOf(item).replace("http:", "https:")),
  );
}

export function onlyHttp(): CannotConvert {
  return new TakesNothing(
    "the rule is only for HTTP, and the table cannot see the scheme; do this redirect in VCL",
  );
}
