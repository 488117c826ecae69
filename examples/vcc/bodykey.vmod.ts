import { defineVmod, t } from "vmodkit";

export default defineVmod({
  name: "bodykey",
  summary: "A cache key from a POST body",
  functions: {
    read: {
      doc: "Reads the request body and returns its size. If the body is larger than `limit`, the request fails.",
      args: { limit: t.BYTES },
      returns: t.BYTES,
      restrict: ["vcl_recv"],
    },
    hash: {
      doc: "Adds the request body and the `Content-Type` header to the cache key. Does nothing unless `read` was called for this request.",
      restrict: ["vcl_hash"],
    },
  },
});
