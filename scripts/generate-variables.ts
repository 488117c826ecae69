/** Writes the files that are made from src/model/variables.ts. */
import { readFileSync } from "node:fs";
import { variableOutputs } from "../src/emit/variables/outputs.ts";
import { writeIfChanged } from "../src/system/files.ts";
import { packagePath } from "../src/system/package.ts";

const outputs = variableOutputs((file) => readFileSync(packagePath(file), "utf8"));
for (const [file, text] of Object.entries(outputs)) writeIfChanged(packagePath(file), text);
