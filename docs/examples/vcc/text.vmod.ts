import { defineVmod, t } from "vmodkit";

export default defineVmod({
  name: "text",
  summary: "Strings, strands, blobs and the workspace",
  functions: {
    describe: {
      doc: "Tells an unset string from an empty one.",
      args: { text: t.STRING },
      returns: t.STRING,
    },
    reverse: {
      doc: "Returns the bytes of `text` backwards.",
      args: { text: t.STRING },
      returns: t.STRING,
    },
    sources: {
      doc: "Gives a letter for each piece: `L` for a literal, `U` for unset, `D` for other data.",
      args: { pieces: t.STRANDS },
      returns: t.STRING,
    },
    bracket: {
      doc: "Returns `text` in brackets, without copying it.",
      args: { text: t.STRING },
      returns: t.STRANDS,
    },
    invert: { doc: "Flips every bit.", args: { data: t.BLOB }, returns: t.BLOB },
  },
});
