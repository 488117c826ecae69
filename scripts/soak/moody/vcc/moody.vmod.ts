import { defineVmod, t } from "vmodkit";

export default defineVmod({
  name: "moody",
  summary: "Answers, or fails in the way that it is asked to",
  // A sanitizer on busy cores must not turn one limit into another.
  limits: { engines: 4, waitMilliseconds: 25_000, callMilliseconds: 500, memoryMegabytes: 6 },
  functions: { serve: { args: { action: t.STRING }, returns: t.STRING } },
});
