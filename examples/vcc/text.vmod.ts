import { defineVmod, t } from "vmodkit";

export default defineVmod({
  name: "text",
  summary: "Strings, strands, blobs and the workspace",
  functions: {
    describe: {
      doc: "Returns `unset` for an unset string. For any other string, including an empty string, it returns the length.",
      args: { text: t.STRING },
      returns: t.STRING,
    },
    reverse: {
      doc: "Returns the bytes of `text` in reverse order.",
      args: { text: t.STRING },
      returns: t.STRING,
    },
    sources: {
      doc: "Returns one letter for each piece: `L` for a literal in the VCL, `U` for an unset string, and `D` for other data.",
      args: { pieces: t.STRANDS },
      returns: t.STRING,
    },
    bracket: {
      doc: "Returns `text` in brackets, without copying the text.",
      args: { text: t.STRING },
      returns: t.STRANDS,
    },
    invert: {
      doc: "Returns a copy of `data` with every bit inverted.",
      args: { data: t.BLOB },
      returns: t.BLOB,
    },
  },
});
