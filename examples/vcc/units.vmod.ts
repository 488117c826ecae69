import { defineVmod, t } from "vmodkit";

export default defineVmod({
  name: "units",
  summary: "Numbers, sizes and times",
  functions: {
    add: { args: { a: t.INT, b: t.INT }, returns: t.INT },
    is_even: { args: { number: t.INT }, returns: t.BOOL },
    rate: {
      doc: "Returns `size` divided by `span`, in bytes per second.",
      args: { size: t.BYTES, span: t.DURATION },
      returns: t.REAL,
    },
    twice: { args: { size: t.BYTES }, returns: t.BYTES },
    later: { args: { start: t.TIME, span: t.DURATION }, returns: t.TIME },
    age: {
      doc: "Returns the time from `start` to `now`.",
      args: { start: t.TIME },
      returns: t.DURATION,
    },
  },
});
