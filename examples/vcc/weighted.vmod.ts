import { defineVmod, t } from "vmodkit";

export default defineVmod({
  name: "weighted",
  summary: "A director that shares fetches by weight",
  objects: {
    director: {
      doc: "Shares fetches among the healthy members by weight. For example, a member with weight 3 gets three times as many fetches as a member with weight 1.",
      methods: {
        add: {
          doc: "Adds `backend` as a member. If it is already a member, this changes its weight. The weight must be from 1 to 1000000.",
          args: { backend: t.BACKEND, weight: t.INT.default(1) },
        },
        remove: { doc: "Removes a member.", args: { backend: t.BACKEND } },
        backend: { doc: "Returns the director, for use as `bereq.backend`.", returns: t.BACKEND },
      },
    },
  },
});
