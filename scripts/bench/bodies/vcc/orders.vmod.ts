import { defineVmod, t } from "vmodkit";

export default defineVmod({
  name: "orders",
  summary: "Validates a list of orders with zod",
  functions: { count: { args: { json: t.STRING }, returns: t.INT } },
});
