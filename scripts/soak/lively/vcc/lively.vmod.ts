import { defineVmod, t } from "vmodkit";

export default defineVmod({
  name: "lively",
  summary: "A backend that fetches, a filter and a timer",
  // A sanitizer on busy cores must not fail a good request.
  limits: {
    engines: 2,
    waitMilliseconds: 25_000,
    callMilliseconds: 5000,
    fetchMilliseconds: 25_000,
  },
  functions: { set_up: { args: { origin: t.STRING } }, backend: { returns: t.BACKEND } },
});
