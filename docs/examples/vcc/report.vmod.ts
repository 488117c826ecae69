import { defineVmod, t } from "vmodkit";

export default defineVmod({
  name: "report",
  summary: "The log, failure and synthetic bodies",
  functions: {
    note: { doc: "Writes a `VCL_Log` record.", args: { text: t.STRING } },
    page: {
      args: { title: t.STRING },
      restrict: ["vcl_synth", "vcl_backend_error"],
    },
    trouble: {
      doc: "Goes wrong in one of the ways that C++ can.",
      args: { how: t.ENUM("refusal", "exception", "memory", "oddity") },
    },
  },
});
