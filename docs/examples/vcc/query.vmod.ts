import { defineVmod, t } from "vmodkit";

export default defineVmod({
  name: "query",
  summary: "VCL's variables",
  functions: {
    drop: { doc: "Removes the query string from `req.url`." },
    add: {
      doc: "Adds a parameter to `req.url`.",
      args: { name: t.STRING, value: t.STRING },
    },
    limit_ttl: {
      doc: "Caches the response for at most `most`, if `bereq.url` has a query string.",
      args: { most: t.DURATION },
    },
  },
});
