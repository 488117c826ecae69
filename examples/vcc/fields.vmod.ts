import { defineVmod, t } from "vmodkit";

export default defineVmod({
  name: "fields",
  summary: "Headers and HTTP messages",
  functions: {
    move: {
      doc: "Renames the header `from` to `to`. If `from` appears several times, only its first value is kept.",
      args: { from: t.HEADER, to: t.HEADER },
    },
    add: {
      doc: "Adds a header to `req` on the client side, or to `bereq` on the backend side. Existing headers with the same name stay.",
      args: { name: t.STRING, value: t.STRING },
    },
    drop: {
      doc: "Removes all headers of `message` whose names begin with `prefix`.",
      args: { message: t.HTTP, prefix: t.STRING },
    },
    drop_line: {
      doc: "Removes the lines of the header `which` whose values begin with `prefix`. Its other lines stay.",
      args: { which: t.HEADER, prefix: t.STRING },
    },
    list: {
      doc: "Returns all headers of `message`, each as `name=value;`.",
      args: { message: t.HTTP },
      returns: t.STRING,
    },
  },
});
