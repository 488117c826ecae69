/** The varnishd host's table. It is only data, so it takes next to no time to compile. */
import { subroutinesIn } from "../../model/scopes.ts";
import { ACTIONS, useOf, VRT_MAJOR } from "../../model/variables.ts";
import type { Action, Places, Use, Variable } from "../../model/variables.ts";
import { file, lines } from "../c-text.ts";
import { HEAD, useMembers, variableMembers } from "./facts.ts";

const PREFIXES = { read: "VRT_r_", write: "VRT_l_", unset: "VRT_u_" };

/** The host has its own functions for these: see table.h. */
const OWN_READER = /\.(xid|hash)$|^resp\.filters$/;

function functionOf({ id, name, isOfStorage }: Variable, action: Action): string {
  if (isOfStorage) return id.replace("storage", "VRT_stevedore");
  if (action === "read" && OWN_READER.test(name)) return `vmk_read_${id}`;
  return PREFIXES[action] + id;
}

function methodMask(places: Places): string {
  if (places.includes("all")) return "~0U";
  const names = places.map((place) =>
    subroutinesIn([place]).length > 1 || place === "vcl_backend_refresh"
      ? `VMK_METHODS_${place.replace("vcl_", "").toUpperCase()}`
      : `VCL_MET_${place.slice(4).toUpperCase()}`,
  );
  return names.join(" | ");
}

/** Whether the subroutine is all that must be checked, and the result needs no conversion. */
function isDirect(variable: Variable): boolean {
  const { type, syntax, rule, fixedByFilters, needsConnection, isOfStorage } = variable;
  const needsHelp = type === "IP" || type === "BLOB" || rule === "filters";
  return !needsHelp && !syntax && !fixedByFilters && !needsConnection && !isOfStorage;
}

/** `present` for the releases that have this use, and `absent(reason)` for the others. */
function byRelease(
  { since, until }: Use,
  present: string,
  absent: (why: string) => string,
): string {
  const choose = (condition: string, why: string): string =>
    lines(`#if VRT_MAJOR_VERSION ${condition}`, present, "#else", absent(why), "#endif");
  if (since) return choose(`>= ${VRT_MAJOR[since]}`, `needs Varnish ${since} or later`);
  return until ? choose(`< ${VRT_MAJOR[until]}`, `needs a Varnish before ${until}`) : present;
}

function useText(variable: Variable, action: Action): string | false {
  const use = useOf(variable, action);
  if (use.places.length === 0) return false;
  const member = (last: string): string => `  .${action} = {${useMembers(use)}, ${last}},`;
  const present = lines(
    member(`.call = VMK_ANY(${functionOf(variable, action)})`),
    action === "read" && isDirect(variable) && `  VMK_DIRECT(${methodMask(use.places)}),`,
  );
  return byRelease(use, present, (why) => member(`.missing = "${why}"`));
}

export function emitVarnishVariables(variables: readonly Variable[]): string {
  const definition = (variable: Variable): string =>
    lines(
      `const vmk_variable vmk_var_${variable.id} = {`,
      `  ${variableMembers(variable)},`,
      ...ACTIONS.map((action) => useText(variable, action)),
      "};",
    );
  return file(lines(HEAD, '#include "table.h"'), ...variables.map(definition));
}
