import { defineVmod, t } from "vmodkit";

export default defineVmod({
  name: "address",
  summary: "IP addresses",
  functions: {
    anonymize: {
      doc: "Keeps the first 24 bits of an IPv4 address, or the first 48 bits of an IPv6 address. The other bits become zero.",
      args: { ip: t.IP },
      returns: t.IP,
    },
  },
});
