import type { Context } from "vmodkit/vmod";

const deeper = (depth: number): number => deeper(depth + 1) + 1;

/** It passes the text through each kind of native function. */
async function answer(ctx: Context): Promise<string> {
  ctx.task.set("query", ctx.req.url.slice("/?".length));
  const text = new URLSearchParams(ctx.task.get("query") as string).get("text") ?? "";
  ctx.req.headers.set("Text", new TextDecoder().decode(new TextEncoder().encode(text)));
  ctx.shared.add("answers");
  return btoa(await Promise.resolve(ctx.req.headers.get("Text") ?? ""));
}

export function serve(ctx: Context, action: string | null): string | Promise<string> {
  const hoard: Uint8Array[] = [];
  if (action === "throw") throw new Error("as asked");
  if (action === "pending") return new Promise(() => undefined);
  if (action === "recursion") return String(deeper(0));
  while (action === "loop") hoard.pop();
  while (action === "memory") hoard.push(new Uint8Array(1 << 18));
  return action === "total" ? JSON.stringify(ctx.shared.get("answers")) : answer(ctx);
}
