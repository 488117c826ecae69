import { defineVmod, t } from "vmodkit";

export default defineVmod({
  name: "routes",
  summary: "Regular expressions, backends and opaque handles",
  functions: {
    pick: {
      doc: "Returns `first` if `text` matches `pattern` and `first` is healthy. Otherwise it returns `second`.",
      args: { text: t.STRING, pattern: t.REGEX, first: t.BACKEND, second: t.BACKEND },
      returns: t.BACKEND,
    },
    name: {
      doc: "Returns the name of `backend`. For a director, it returns the name of the backend that the director chooses.",
      args: { backend: t.BACKEND },
      returns: t.STRING,
    },
    since: {
      doc: "Returns the time at which the health of `backend` last changed.",
      args: { backend: t.BACKEND },
      returns: t.TIME,
    },
    mask: {
      doc: "Replaces each match of `pattern` in `text` with `*`.",
      args: { text: t.STRING, pattern: t.REGEX },
      returns: t.STRING,
    },
    store: {
      doc: "Returns the storage `first` if `brief` is true, and otherwise `second`. A module can return a storage, but cannot look inside it.",
      args: { brief: t.BOOL, first: t.STEVEDORE, second: t.STEVEDORE },
      returns: t.STEVEDORE,
    },
  },
});
