/** The files of this repository that are made from the table of variables. */
import { VARIABLES } from "../../model/variables.ts";
import { emitVariableManual } from "./manual.ts";
import { emitNodeInitialValues, emitNodeVariables } from "./node-tables.ts";
import { emitScriptTable, emitScriptTypes } from "./script.ts";
import { emitVariableList } from "./sdk-header.ts";
import { emitVarnishVariables } from "./varnish-table.ts";

const MANUAL = "docs/sdk/variables.md";

/** The text of each file, by its path. `read` gives a file's present text. */
export function variableOutputs(read: (file: string) => string): Record<string, string> {
  return {
    "native/sdk/vmodkit/variable-list.hpp": emitVariableList(VARIABLES),
    "native/hosts/varnish/variables/table.c": emitVarnishVariables(VARIABLES),
    "native/hosts/node/variable-table.h": emitNodeVariables(VARIABLES),
    "native/hosts/node/initial-values.h": emitNodeInitialValues(VARIABLES),
    "native/typescript/context/variable-table.hpp": emitScriptTable(VARIABLES),
    "src/runtime/variable-types.ts": emitScriptTypes(VARIABLES),
    [MANUAL]: emitVariableManual(VARIABLES, read(MANUAL)),
  };
}
