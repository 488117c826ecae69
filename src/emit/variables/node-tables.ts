/** The Node host's tables: one for the module, and one for the addon. */
import { ACTIONS, useOf, type Variable } from "../../model/variables.ts";
import { file, lines } from "../c-text.ts";
import { HEAD, useMembers, variableMembers } from "./facts.ts";

function definition(variable: Variable): string {
  const uses = ACTIONS.map((action) => {
    const use = useOf(variable, action);
    return use.places.length > 0 && `  .${action} = {${useMembers(use)}},`;
  });
  return lines(
    `const vmk_variable vmk_var_${variable.id} = {`,
    `  ${variableMembers(variable)},`,
    ...uses,
    "};",
  );
}

export function emitNodeVariables(variables: readonly Variable[]): string {
  return file(lines(HEAD, '#include "../../sdk/host/variables.h"'), ...variables.map(definition));
}

export function emitNodeInitialValues(variables: readonly Variable[]): string {
  const rows = variables.map(({ name, type, initial }) => {
    const text = initial === undefined ? "{}" : `"${initial.replaceAll("\0", "\\0")}"sv`;
    return `{"${name}", VMK_TYPE_${type}, ${text}},`;
  });
  return file(lines(HEAD, ...rows));
}
