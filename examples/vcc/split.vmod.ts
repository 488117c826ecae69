import { defineVmod, t } from "vmodkit";

export default defineVmod({
  name: "split",
  summary: "An A/B split with the npm package cookie",
  functions: {
    group: {
      doc: "Returns the visitor's group in `experiment`: `a` or `b`. A visitor keeps the group in the cookie that is named like the experiment. Of the new visitors, `percent_b` in 100 get `b`.",
      args: { experiment: t.STRING, percent_b: t.INT.default(50) },
      returns: t.STRING,
      restrict: ["client"],
    },
    remember: {
      doc: "Adds a `Set-Cookie` header that keeps the visitor in `group` for 30 days, unless the request has that cookie already.",
      args: { experiment: t.STRING, group: t.STRING },
      restrict: ["vcl_deliver", "vcl_synth"],
    },
  },
});
