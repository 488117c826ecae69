/**
 * Writes the sources that are made from vmodkit's own tables. Git ignores them, and each compile
 * runs this. With --manual, it also writes the table of variables in the manual.
 */
import { emitForwardedCalls, emitSubroutines } from "../src/emit/host-tables.ts";
import { emitVariableManual } from "../src/emit/variables/manual.ts";
import { variableOutputs } from "../src/emit/variables/outputs.ts";
import { VARIABLES } from "../src/model/variables.ts";
import { listFolder, writeIfChanged } from "../src/system/files.ts";
import { packagePath } from "../src/system/package.ts";
import { readText } from "../src/system/text.ts";

const MANUAL = "docs/sdk/variables.md";

const read = (file: string): string => readText(packagePath(file));
const facilities = listFolder(packagePath("native/sdk/host")).map((name) => `host/${name}`);
const hostHeaders = ["host.h", ...facilities].map((name) => read(`native/sdk/${name}`));

const outputs: Record<string, string> = {
  ...variableOutputs(),
  "native/sdk/subroutines.h": emitSubroutines(),
  "native/hosts/node/forwarded.h": emitForwardedCalls(hostHeaders),
};
if (process.argv.includes("--manual"))
  outputs[MANUAL] = emitVariableManual(VARIABLES, read(MANUAL));
for (const [file, text] of Object.entries(outputs)) writeIfChanged(packagePath(file), text);
