import { defineVmod } from "vmodkit";

export default defineVmod({
  name: "shout",
  summary: "A body filter",
  doc: "Adds the filter `shout`. If the `Content-Type` starts with `text/`, the filter changes the ASCII letters of the body to upper case, and adds an exclamation mark at the end.",
  event: "on_event",
});
