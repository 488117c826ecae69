import { defineVmod, t } from "vmodkit";

export default defineVmod({
  name: "direct",
  summary: "Varnish's own C API, through the escape header",
  functions: {
    allows: { args: { list: t.ACL, ip: t.STRING }, returns: t.BOOL },
  },
});
