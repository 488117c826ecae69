import { defineVmod, t } from "vmodkit";

export default defineVmod({
  name: "roster",
  summary: "Backends from a file of addresses that can change",
  link: { parts: ["files"] },
  objects: {
    pool: {
      doc: `A director that uses the healthy backends from a file in turn. It reads the file again
        after each \`period\`.

        Each line of the file is one backend: \`192.0.2.1:8080\`, \`[2001:db8::1]:8080\`, an address
        without a port (which means port 80), or the path of a Unix socket. \`#\` begins a comment.

        A change is applied only when two reads in a row find the same addresses. So a half-written
        file is not used, unless it stays half-written for a whole period.

        If the file is invalid, empty or missing in \`vcl_init\`, the VCL does not load. If this
        happens later, the problem is logged and the director keeps its backends.`,
      args: { file: t.STRING, period: t.DURATION.default(1), probe: t.PROBE.optional() },
      methods: {
        backend: { doc: "Returns the director, for use as `bereq.backend`.", returns: t.BACKEND },
        addresses: {
          doc: "Returns the addresses of the current members, separated by spaces.",
          returns: t.STRING,
        },
      },
    },
  },
  counters: {
    changes: { summary: "Changes to an address file that were applied" },
    errors: { summary: "Reads that found an invalid or missing file" },
  },
});
