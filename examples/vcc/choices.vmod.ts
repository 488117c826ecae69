import { defineVmod, t } from "vmodkit";

const side = t.ENUM("left", "right").named("Side");

export default defineVmod({
  name: "choices",
  summary: "ENUMs, defaults, optional arguments and aliases",
  functions: {
    pad: {
      doc: "Adds padding on one side of `text`, so that the result is at least `width` bytes long.",
      args: {
        text: t.STRING,
        width: t.INT.default(6),
        side: side.default("left"),
        fill: t.STRING.optional().doc(
          "The first byte of this string is used for the padding. If you leave it out, a dot is used.",
        ),
      },
      returns: t.STRING,
      aliases: ["justify"],
    },
    limit: {
      doc: "Returns `most`, and whether the VCL has given it.",
      args: { most: t.INT.default(10).optional() },
      returns: t.STRING,
    },
    opposite: { args: { side }, returns: side },
    tag: {
      doc: "Shows arguments whose names are reserved in C++. In the C++ code, they are called `class_` and `new_`.",
      args: { class: t.STRING.default('a "b" \\ */'), new: t.BOOL.default(true) },
      returns: t.STRING,
    },
  },
});
