import { defineVmod, t } from "vmodkit";

const side = t.ENUM("left", "right").named("Side");

export default defineVmod({
  name: "choices",
  summary: "ENUMs, defaults, optional arguments and aliases",
  functions: {
    pad: {
      args: {
        text: t.STRING,
        width: t.INT.default(6),
        side: side.default("left"),
        fill: t.STRING.optional().doc("Its first byte fills the gap. A dot if it is left out."),
      },
      returns: t.STRING,
      aliases: ["justify"],
    },
    opposite: { args: { side }, returns: side },
    tag: {
      doc: "A name that C++ reserves gains an underscore there.",
      args: { class: t.STRING.default('a "b" \\ */'), new: t.BOOL.default(true) },
      returns: t.STRING,
    },
  },
});
