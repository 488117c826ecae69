// {{header}}

import { defineVmod, t } from "vmodkit";

export default defineVmod({
  name: "{{name}}",
  summary: {{summary|json}},
  functions: {
    greet: {
      doc: "Returns a greeting for `name`.",
      args: { name: t.STRING },
      returns: t.STRING,
      example: `set resp.http.Greeting = {{name}}.greet(req.http.Name);`,
    },
  },
});
