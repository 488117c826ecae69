import { defineVmod, t } from "vmodkit";

export default defineVmod({
  name: "query",
  summary: "VCL's variables",
  functions: {
    drop: { doc: "Removes the query string from `req.url`." },
    add: {
      doc: "Adds `name=value` to the query string of `req.url`. It does not URL-encode the name or the value.",
      args: { name: t.STRING, value: t.STRING },
    },
    limit_ttl: {
      doc: "If `bereq.url` has a query string and `beresp.ttl` is longer than `most`, sets `beresp.ttl` to `most`.",
      args: { most: t.DURATION },
    },
  },
});
