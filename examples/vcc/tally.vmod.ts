import { defineVmod, t } from "vmodkit";

export default defineVmod({
  name: "tally",
  summary: "State in each scope, and the VCL events",
  event: "on_event",
  functions: {
    here: {
      doc: "Counts the calls from this place in the VCL.",
      args: { site: t.PRIV_CALL },
      returns: t.INT,
    },
    task: { doc: "Counts the calls in this task.", returns: t.INT },
    top: { doc: "Counts the calls in a request and its ESI subrequests.", returns: t.INT },
    vcl: { doc: "Counts the calls in this VCL.", returns: t.INT },
    process: { doc: "Counts the calls since the cache process started.", returns: t.INT },
  },
  counters: {
    alive: { summary: "State objects that currently exist", type: "gauge" },
    warm: { summary: "VCLs that are currently warm", type: "gauge" },
  },
});
