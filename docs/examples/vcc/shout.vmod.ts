import { defineVmod } from "vmodkit";

export default defineVmod({
  name: "shout",
  summary: "A body filter",
  doc: "Adds the filter `shout`, which puts text in upper case and ends it with an exclamation mark.",
  event: "on_event",
});
