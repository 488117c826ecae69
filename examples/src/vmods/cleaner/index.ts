import type { Context } from "vmodkit/vmod";

function isWanted(parameter: string): boolean {
  return (
    parameter !== "" &&
    !parameter.startsWith("utm_") &&
    !parameter.startsWith("fbclid=") &&
    !parameter.startsWith("gclid=")
  );
}

// String methods keep each parameter as the client wrote it. URLSearchParams would encode it again.
export function clean(ctx: Context, url: string | null): string | null {
  if (url === null) return null;
  const mark = url.indexOf("?");
  if (mark < 0) return url;
  const parameters = url.slice(mark + 1).split("&");
  const kept = parameters.filter(isWanted);
  return kept.length === 0 ? url.slice(0, mark) : url.slice(0, mark + 1) + kept.sort().join("&");
}
