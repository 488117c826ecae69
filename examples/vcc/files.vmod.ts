import { defineVmod, t } from "vmodkit";

export default defineVmod({
  name: "files",
  summary: "A backend that serves the files of a folder",
  objects: {
    folder: {
      doc: "Answers GET and HEAD with the file that `bereq.url` names below `path`. It follows no link inside the folder, and serves nothing whose name begins with a dot.",
      args: { path: t.STRING },
      methods: {
        backend: { doc: "Returns the backend, for use as `bereq.backend`.", returns: t.BACKEND },
      },
    },
  },
});
