/** What the table of variables promises for an installation. */
import { SUBROUTINES, subroutinesIn } from "../../src/model/scopes.ts";
import { useOf } from "../../src/model/variables.ts";
import { isBefore } from "../../src/varnish/releases.ts";

export function subroutinesOf(varnish) {
  return SUBROUTINES.filter((name) => name !== "backend_refresh" || !isBefore(varnish, "8.0"));
}

export function releaseHas(varnish, { since, until }) {
  return !(since && isBefore(varnish, since)) && !(until && !isBefore(varnish, until));
}

export function includes(places, subroutine) {
  return places.includes("all") || subroutinesIn(places).includes(subroutine);
}

/** Where VCL is stricter than the table, which has the widest set of any release. */
function isNarrowed(varnish, name, subroutine) {
  if (isBefore(varnish, "7.7")) return name === "req.hash" && /^(pipe|synth)$/.test(subroutine);
  if (name === "req.is_hitmiss") return !/^(miss|pass|deliver|synth)$/.test(subroutine);
  return name === "req.is_hitpass" && !/^(pass|deliver|synth)$/.test(subroutine);
}

export function vclAllows(varnish, variable, action, subroutine, syntax) {
  const use = useOf(variable, action);
  return (
    includes(use.places, subroutine) &&
    releaseHas(varnish, use) &&
    (use.syntax ?? syntax) === syntax &&
    !isNarrowed(varnish, variable.name, subroutine)
  );
}

export const vclName = ({ name }) => name.replace("<name>", "s0");
