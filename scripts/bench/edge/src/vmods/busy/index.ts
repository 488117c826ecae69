import type { Context } from "vmodkit/vmod";
import { pattern, pieces } from "./replace.ts";

/** With their keys and the map, they take 10 MB. */
const ROWS = 50_000;

let table = new Map<string, string>();

export function add_filters(ctx: Context): void {
  const all = (text: string) => text.replaceAll("http://old", "https://new");
  for (const [name, change] of Object.entries({ pattern, pieces, all }))
    ctx.addFilter(name, async (response) => change(await response.text()));
}

export function renew_every(ctx: Context, period: number): void {
  ctx.every(period, () => {
    table = new Map();
    for (let row = 0; row < ROWS; row++) table.set(`key ${row}`, `${Date.now()}`.padEnd(100, "."));
  });
}

export function look_up(): string | null {
  return table.get(`key ${Math.floor(Math.random() * ROWS)}`) ?? null;
}
