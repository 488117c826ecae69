import { defineVmod, t } from "vmodkit";

export default defineVmod({
  name: "tickets",
  summary: "Objects and counters",
  objects: {
    roll: {
      doc: "A roll of numbered tickets. The first ticket has the number `first`.",
      args: { first: t.INT.default(1) },
      methods: {
        take: {
          doc: "Returns the next ticket as `NAME-NUMBER`, where `NAME` is the name of the roll.",
          returns: t.STRING,
        },
      },
    },
  },
  counters: {
    taken: { summary: "Tickets taken" },
    rolls: { summary: "Rolls that currently exist", type: "gauge" },
  },
});
