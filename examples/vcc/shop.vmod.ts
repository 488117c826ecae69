import { defineVmod, t } from "vmodkit";

export default defineVmod({
  name: "shop",
  summary: "A web application inside the cache, with the npm package Hono",
  objects: {
    app: {
      doc: "A small shop. Varnish caches its answers by their headers.",
      methods: {
        backend: {
          doc: "Returns the application, for use as `bereq.backend`.",
          returns: t.BACKEND,
        },
      },
    },
  },
});
