import type { Context } from "vmodkit/vmod";
import { z } from "zod";

const ORDERS = z.array(
  z.object({
    id: z.number().int(),
    customer: z.email(),
    article: z.string().max(80),
    price: z.number().positive(),
    state: z.enum(["open", "paid"]),
  }),
);

export function count(ctx: Context, json: string | null): number {
  return ORDERS.parse(JSON.parse(json ?? "")).length;
}
