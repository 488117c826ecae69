/** vmodkit/variable-list.hpp: the names in `vmodkit::var`. */
import { factsOf } from "../../model/types.ts";
import type { Variable } from "../../model/variables.ts";
import { file, lines } from "../c-text.ts";
import { HEAD } from "./facts.ts";

function classOf({ type, read, write, unset, isOfStorage }: Variable): string {
  const value = factsOf({ name: type }).cpp.replace("vmodkit::", "");
  if (isOfStorage) return `detail::StorageVariable<${value}>`;
  const abilities = [
    read.length > 0 && "detail::readable_variable",
    write.length > 0 && "detail::writable_variable",
    unset && "detail::unsettable_variable",
  ];
  return `detail::Variable<${value}, ${abilities.filter(Boolean).join(" | ")}>`;
}

export function emitVariableList(variables: readonly Variable[]): string {
  const definition = (variable: Variable): string =>
    `inline constexpr ${classOf(variable)} ${variable.id}{&vmk_var_${variable.id}};`;
  return file(
    lines(HEAD, "#pragma once"),
    '#include "variables.hpp"',
    lines(
      "VMK_BEGIN_HOST_CALLS",
      ...variables.map(({ id }) => `extern const vmk_variable vmk_var_${id};`),
      "VMK_END_HOST_CALLS",
    ),
    "namespace vmodkit::var {",
    lines(...variables.map(definition)),
    "}  // namespace vmodkit::var",
  );
}
