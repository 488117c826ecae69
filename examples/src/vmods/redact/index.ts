import type { Context } from "vmodkit/vmod";

/** The engine has these two, which TypeScript's library does not declare yet. */
const json = JSON as unknown as {
  parse(
    text: string,
    revive: (key: string, value: unknown, context: { source: string }) => unknown,
  ): unknown;
  rawJSON(text: string): unknown;
};

export function filter(ctx: Context, name: string | null, fields: string | null): void {
  const hidden = new Set(fields?.match(/[^\s,]+/g));
  if (hidden.size === 0) throw new Error("name at least one field");

  ctx.addFilter(name ?? "", async (response) => {
    const visible = json.parse(await response.text(), (key, value, { source }) => {
      if (hidden.has(key)) return undefined;
      // A number keeps its digits. An id of 64 bits would lose its last ones.
      return typeof value === "number" ? json.rawJSON(source) : value;
    });
    return JSON.stringify(visible);
  });
}
