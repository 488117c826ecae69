import { defineVmod, t } from "vmodkit";

export default defineVmod({
  name: "cleaner",
  summary: "A URL cleaner, in TypeScript",
  functions: {
    clean: {
      doc: "Returns `url` without tracking parameters, and with the other parameters sorted. Do not use it for a site where the order of the parameters has a meaning.",
      args: { url: t.STRING },
      returns: t.STRING,
    },
  },
});
