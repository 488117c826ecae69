import { defineVmod, t } from "vmodkit";

export default defineVmod({
  name: "throttle",
  summary: "A rate limiter whose counts survive a reload",
  link: { parts: ["store"] },
  objects: {
    limiter: {
      doc: "Allows each key `limit` requests in the `period` that begins with its first request. A later VCL with a limiter of the same name goes on with the same counts.",
      args: {
        limit: t.INT,
        period: t.DURATION,
        memory: t.BYTES.doc("A key takes 148 bytes and its own length."),
        when_full: t
          .ENUM("deny", "allow")
          .named("WhenFull")
          .default("deny")
          .doc("The answer for a new key while the memory is full."),
      },
      methods: {
        allows: {
          doc: "Counts one request, and tells whether it is within the limit.",
          args: { key: t.STRING },
          returns: t.BOOL,
        },
        retry_after: {
          doc: "The seconds until the key's period ends, rounded up. It is 0 for an unknown key.",
          args: { key: t.STRING },
          returns: t.INT,
        },
        forget: { doc: "Starts the key's count again.", args: { key: t.STRING } },
      },
    },
  },
  counters: {
    limited: { summary: "Requests over the limit" },
    full: { summary: "Requests that could not be counted, because the memory was full" },
  },
});
