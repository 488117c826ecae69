import { defineVmod, t } from "vmodkit";

export default defineVmod({
  name: "weburl",
  summary: "The example cleaner, written with URL and URLSearchParams",
  functions: { clean: { args: { url: t.STRING }, returns: t.STRING } },
});
