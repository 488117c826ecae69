import { defineVmod, t } from "vmodkit";

export default defineVmod({
  name: "report",
  summary: "The log, failure and synthetic bodies",
  functions: {
    note: { doc: "Writes a `VCL_Log` record.", args: { text: t.STRING } },
    page: {
      doc: "Adds `title` to the synthetic body.",
      args: { title: t.STRING },
      restrict: ["vcl_synth", "vcl_backend_error"],
    },
    trouble: {
      doc: "Fails on purpose. `how` chooses the way: `ctx.fail`, a standard exception, lack of memory, or an exception of an unknown type.",
      args: { how: t.ENUM("refusal", "exception", "memory", "oddity") },
    },
  },
});
