import { defineVmod, t } from "vmodkit";

export default defineVmod({
  name: "throttle",
  summary: "A rate limiter whose counts survive a reload",
  link: { parts: ["store"] },
  objects: {
    limiter: {
      doc: "Allows `limit` requests for each key in each `period`. The period of a key begins with the first request for that key. After a reload, a limiter with the same name continues with the same counts.",
      args: {
        limit: t.INT,
        period: t.DURATION,
        memory: t.BYTES.doc(
          "The most memory to use for the counts. Each key needs 148 bytes plus the length of the key.",
        ),
        when_full: t
          .ENUM("deny", "allow")
          .named("WhenFull")
          .default("deny")
          .doc("Whether to deny or allow a request with a new key while the memory is full."),
      },
      methods: {
        allows: {
          doc: "Counts one request for `key`. Returns true if the request is within the limit.",
          args: { key: t.STRING },
          returns: t.BOOL,
        },
        retry_after: {
          doc: "Returns the number of seconds until the period of `key` ends, rounded up. Returns 0 for an unknown key.",
          args: { key: t.STRING },
          returns: t.INT,
        },
        forget: {
          doc: "Removes the count of `key`, so that its next request begins a new period.",
          args: { key: t.STRING },
        },
      },
    },
  },
  counters: {
    limited: { summary: "Requests over the limit" },
    full: { summary: "Requests that could not be counted, because the memory was full" },
  },
});
