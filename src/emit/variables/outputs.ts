/** The source files of vmodkit that are made from the table of variables. */
import { VARIABLES } from "../../model/variables.ts";
import { emitNodeInitialValues, emitNodeVariables } from "./node-tables.ts";
import { emitTypeScriptTable, emitTypeScriptTypes } from "./typescript.ts";
import { emitVariableList } from "./sdk-header.ts";
import { emitVarnishVariables } from "./varnish-table.ts";

/** The text of each file, by its path. */
export function variableOutputs(): Record<string, string> {
  return {
    "native/sdk/vmodkit/variable-list.hpp": emitVariableList(VARIABLES),
    "native/hosts/varnish/variables/table.c": emitVarnishVariables(VARIABLES),
    "native/hosts/node/variable-table.h": emitNodeVariables(VARIABLES),
    "native/hosts/node/initial-values.h": emitNodeInitialValues(VARIABLES),
    "native/engine/context/variable-table.hpp": emitTypeScriptTable(VARIABLES),
    "src/engine/variable-types.ts": emitTypeScriptTypes(VARIABLES),
  };
}
