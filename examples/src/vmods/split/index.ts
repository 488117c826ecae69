import { parseCookie, stringifySetCookie } from "cookie";
import type { Context } from "vmodkit/vmod";

const THIRTY_DAYS = 30 * 24 * 60 * 60;

function storedGroup(ctx: Context, experiment: string | null): string | undefined {
  if (!experiment) throw new Error("the experiment has no name");
  return parseCookie(ctx.req.headers.get("Cookie") ?? "")[experiment];
}

export function group(ctx: Context, experiment: string | null, percentB: number): string {
  const stored = storedGroup(ctx, experiment);
  // The client chooses the cookie's value. Each further value would be another object in the cache.
  if (stored === "a" || stored === "b") return stored;
  return Math.random() * 100 < percentB ? "b" : "a";
}

export function remember(ctx: Context, experiment: string | null, group: string | null): void {
  if (group === null || storedGroup(ctx, experiment) === group) return;
  const cookie = { name: experiment ?? "", value: group, path: "/", maxAge: THIRTY_DAYS };
  ctx.resp.headers.append("Set-Cookie", stringifySetCookie({ ...cookie, sameSite: "lax" }));
}
