import { defineVmod, t } from "vmodkit";

export default defineVmod({
  name: "roster",
  summary: "Backends that follow a file of addresses",
  objects: {
    pool: {
      doc: `Takes turns among the healthy backends that a file lists, and reads the file again after
        each \`period\`. A line is \`192.0.2.1:8080\`, \`[2001:db8::1]:8080\`, an address alone for
        port 80, or the path of a Unix socket. \`#\` begins a comment.

        A change counts when two reads in a row agree, so a file that is being written is not used.
        A bad, empty or missing file fails \`vcl_init\`. Later it is logged, and the backends stay.`,
      args: { file: t.STRING, period: t.DURATION.default(1), probe: t.PROBE.optional() },
      methods: {
        backend: { returns: t.BACKEND },
        addresses: { doc: "The present members, separated by spaces.", returns: t.STRING },
      },
    },
  },
  counters: {
    changes: { summary: "Changes of a file that were applied" },
    errors: { summary: "Reads that found a bad or missing file" },
  },
});
