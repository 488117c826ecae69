import { cpSync, symlinkSync } from "node:fs";
import path from "node:path";
import { startVarnish } from "../../src/index.ts";
import { packagePath } from "../../src/system/package.ts";

export async function showTypeScript(folder: string): Promise<void> {
  // A project of this one example builds sooner than all the examples.
  const directory = path.join(folder, "shop");
  for (const file of ["vcc/shop.vmod.ts", "src/vmods/shop"])
    cpSync(packagePath("examples", file), path.join(directory, file), { recursive: true });
  symlinkSync(packagePath("node_modules"), path.join(directory, "node_modules"));
  await using varnish = await startVarnish({
    directory,
    vcl: `
      import shop;

      sub vcl_init {
        new app = shop.app();
      }

      sub vcl_backend_fetch {
        set bereq.backend = app.backend();
      }

      sub vcl_deliver {
        set resp.http.Hits = obj.hits;
      }`,
  });
  console.log("\nA Hono application inside the cache: examples/src/vmods/shop/index.ts");
  const order = { method: "POST", body: '["kettle","teapot"]' };
  for (const [url, init] of [
    ["/products/teapot"],
    ["/products/teapot"],
    ["/total", order],
  ] as const) {
    const response = await varnish.fetch(url, init);
    const source = response.headers.get("Hits") === "0" ? "Hono" : "the cache";
    console.log(`  ${init?.method ?? "GET"} ${url} -> ${await response.text()}, from ${source}`);
  }
}
