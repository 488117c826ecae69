import { defineVmod, t } from "vmodkit";

export default defineVmod({
  name: "busy",
  summary: "Filters that replace text, and a large table that a timer renews",
  functions: {
    add_filters: {},
    renew_every: { args: { period: t.DURATION } },
    look_up: { returns: t.STRING },
  },
});
