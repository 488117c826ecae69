import { defineVmod, t } from "vmodkit";

export default defineVmod({
  name: "fields",
  summary: "Headers and HTTP messages",
  functions: {
    move: { doc: "Renames a header.", args: { from: t.HEADER, to: t.HEADER } },
    add: {
      doc: "Adds a header to the request of this side, beside any of the same name.",
      args: { name: t.STRING, value: t.STRING },
    },
    list: { doc: "Lists a message's headers.", args: { message: t.HTTP }, returns: t.STRING },
  },
});
