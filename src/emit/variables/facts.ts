/** What both hosts' tables say about a variable, as C. */
import { subroutinesIn } from "../../model/scopes.ts";
import type { Places, Use, Variable } from "../../model/variables.ts";
import { GENERATED_MARK } from "../c-text.ts";

export const NOTICE = `${GENERATED_MARK} from src/model/variables.ts. Do not edit.`;

/** The head of a generated C or C++ file. */
export const HEAD = `// ${NOTICE}\n// clang-format off`;

function placeMask(places: Places): string {
  const names = places.map((place) => {
    const isGroup = place === "all" || subroutinesIn([place]).length > 1;
    return isGroup ? `VMK_IN_${place.toUpperCase()}` : `VMK_IN(${place.slice(4).toUpperCase()})`;
  });
  return names.join(" | ");
}

/** The members of a `vmk_use` that no host decides. */
export function useMembers({ places, syntax }: Use): string {
  const version = syntax ? `, .syntax = ${syntax.replace(".", "")}` : "";
  return `.subroutines = ${placeMask(places)}${version}`;
}

/** The first members of a `vmk_variable`. */
export function variableMembers(variable: Variable): string {
  const { name, type, rule, fixedByFilters, needsConnection } = variable;
  const members = [`.name = "${name}"`, `.type = VMK_TYPE_${type}`];
  if (rule) members.push(`.rule = VMK_RULE_${rule.toUpperCase()}`);
  if (fixedByFilters) members.push(".is_fixed_by_filters = true");
  if (needsConnection) members.push(".needs_connection = true");
  return members.join(", ");
}
