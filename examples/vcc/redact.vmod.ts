import { defineVmod, t } from "vmodkit";

export default defineVmod({
  name: "redact",
  summary: "A body filter that removes private fields from JSON",
  functions: {
    filter: {
      doc: "Adds the filter `name`, which removes the `fields` at any depth. Separate them with commas. A body that is not JSON fails.",
      args: { name: t.STRING, fields: t.STRING },
      restrict: ["vcl_init"],
    },
  },
});
