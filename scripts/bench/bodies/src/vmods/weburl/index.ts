import type { Context } from "vmodkit/vmod";

export function clean(ctx: Context, path: string | null): string {
  const url = new URL(`http://localhost${path ?? "/"}`);
  for (const name of [...url.searchParams.keys()]) {
    if (name.startsWith("utm_") || name === "fbclid" || name === "gclid")
      url.searchParams.delete(name);
  }
  url.searchParams.sort();
  return url.pathname + url.search;
}
