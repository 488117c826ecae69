/** The variables of `ctx` in a TypeScript body: their table in C++, and their types. */
import type { Variable, VariableType } from "../../model/variables.ts";
import { block, file, lines } from "../c-text.ts";
import { HEAD, NOTICE } from "./facts.ts";

const TYPES: Record<VariableType, string> = {
  BACKEND: "Backend | null",
  BLOB: "Uint8Array",
  BODY: "string | Uint8Array",
  BOOL: "boolean",
  BYTES: "number",
  DURATION: "number",
  INT: "number",
  IP: "string",
  STEVEDORE: "Stevedore | null",
  STRING: "string",
  TIME: "number",
};

export function emitTypeScriptTable(variables: readonly Variable[]): string {
  const table = block(
    "inline constexpr const vmk_variable* variable_table[] =",
    ...variables.map(({ id }) => `&vmk_var_${id},`),
  );
  return file(lines(HEAD, "#pragma once"), "#include <vmodkit/variable-list.hpp>", `${table};`);
}

function members({ name, type, read, write }: Variable): string[] {
  if (read.length + write.length === 0) return [];
  const own = `${write.length > 0 ? "" : "readonly "}${name.replace(/^\w+\./, "")}: ${TYPES[type]};`;
  return type === "IP" ? [own, "readonly port: number;"] : [own];
}

export function emitTypeScriptTypes(variables: readonly Variable[]): string {
  const groups = new Map<string, string[]>();
  for (const variable of variables) {
    const [group = "", ...rest] = variable.name.split(".");
    if (rest.length !== 1 || variable.isOfStorage) continue;
    groups.set(group, [...(groups.get(group) ?? []), ...members(variable)]);
  }
  const unsettable = variables.filter(({ unset }) => unset).map(({ name }) => `\n  | "${name}"`);
  return file(
    `// ${NOTICE}\nimport type { Backend, Stevedore } from "./handle-types.ts";`,
    "/** A DURATION is in seconds, and a TIME in seconds since 1970. */\n" +
      block(
        "export interface Variables",
        "readonly now: number;",
        ...[...groups].map(([group, list]) => `${block(`readonly ${group}:`, ...list)};`),
      ),
    `export type UnsettableVariable =${unsettable.join("")};`,
  );
}
