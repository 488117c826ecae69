import { defineVmod, t } from "vmodkit";

export default defineVmod({
  name: "tickets",
  summary: "Objects and counters",
  objects: {
    roll: {
      doc: "Hands out numbers from `first` on.",
      args: { first: t.INT.default(1) },
      methods: { take: { returns: t.STRING } },
    },
  },
  counters: {
    taken: { summary: "Tickets taken" },
    rolls: { summary: "Rolls that exist", type: "gauge" },
  },
});
