import type { Backend, Context } from "vmodkit/vmod";
import { routes } from "./routes.ts";

// Hono builds its router at the first match. Without this line, each request would build it again.
routes.router.match("GET", "/");

export class app {
  readonly #backend: Backend;

  constructor(ctx: Context) {
    this.#backend = ctx.addBackend(ctx.objectName ?? "shop", (request) => routes.fetch(request));
  }

  backend(): Backend {
    return this.#backend;
  }
}
