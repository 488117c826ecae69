/** An ordinary Hono application. It also runs in Node. */
import { Hono } from "hono";

const PRODUCTS = new Map([
  ["kettle", { name: "Kettle", cents: 2450 }],
  ["teapot", { name: "Teapot", cents: 1800 }],
]);

export const routes = new Hono();

routes.get("/products/:id", (c) => {
  const product = PRODUCTS.get(c.req.param("id"));
  if (!product) return c.notFound();
  c.header("Cache-Control", "max-age=60");
  return c.json(product);
});

routes.post("/total", async (c) => {
  const ids: unknown = await c.req.json().catch(() => null);
  const prices = Array.isArray(ids)
    ? ids.map((id) => PRODUCTS.get(String(id))?.cents ?? NaN)
    : [NaN];
  const cents = prices.reduce((sum, price) => sum + price, 0);
  return Number.isNaN(cents) ? c.text("Send a list of products", 400) : c.json({ cents });
});
