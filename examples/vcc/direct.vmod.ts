import { defineVmod, t } from "vmodkit";

export default defineVmod({
  name: "direct",
  summary: "Calling Varnish's own C API",
  functions: {
    allows: {
      doc: "Returns true if the text `ip` is an address that matches the ACL `list`.",
      args: { list: t.ACL, ip: t.STRING },
      returns: t.BOOL,
    },
  },
});
