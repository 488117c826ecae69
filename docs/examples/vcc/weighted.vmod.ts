import { defineVmod, t } from "vmodkit";

export default defineVmod({
  name: "weighted",
  summary: "A director that shares fetches by weight",
  objects: {
    director: {
      doc: "Gives each healthy member as many fetches in a round as its weight.",
      methods: {
        add: {
          doc: "Adds a member, or changes its weight. The weight is from 1 to 1000000.",
          args: { backend: t.BACKEND, weight: t.INT.default(1) },
        },
        remove: { doc: "Removes a member.", args: { backend: t.BACKEND } },
        backend: { doc: "The director, for `bereq.backend`.", returns: t.BACKEND },
      },
    },
  },
});
