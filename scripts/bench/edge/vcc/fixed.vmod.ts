import { defineVmod, t } from "vmodkit";

export default defineVmod({
  name: "fixed",
  summary: "A backend with one answer",
  objects: { origin: { methods: { backend: { returns: t.BACKEND } } } },
});
