import { defineVmod, t } from "vmodkit";

export default defineVmod({
  name: "bodykey",
  summary: "A cache key from a POST body",
  functions: {
    read: {
      doc: "Reads the body and returns its size. A body over `limit` fails the request.",
      args: { limit: t.BYTES },
      returns: t.BYTES,
      restrict: ["vcl_recv"],
    },
    hash: {
      doc: "Adds the body and its type to the cache key, if `read` was called for this request.",
      restrict: ["vcl_hash"],
    },
  },
});
