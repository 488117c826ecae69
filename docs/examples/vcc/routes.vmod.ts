import { defineVmod, t } from "vmodkit";

export default defineVmod({
  name: "routes",
  summary: "Regular expressions, backends and opaque handles",
  functions: {
    pick: {
      doc: "Returns `first` if `text` matches and that backend is healthy, and else `second`.",
      args: { text: t.STRING, pattern: t.REGEX, first: t.BACKEND, second: t.BACKEND },
      returns: t.BACKEND,
    },
    name: { args: { backend: t.BACKEND }, returns: t.STRING },
    mask: { args: { text: t.STRING, pattern: t.REGEX }, returns: t.STRING },
    store: {
      doc: "Chooses between two storages, which a module can only hand back.",
      args: { brief: t.BOOL, first: t.STEVEDORE, second: t.STEVEDORE },
      returns: t.STEVEDORE,
    },
  },
});
