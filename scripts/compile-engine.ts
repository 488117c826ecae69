/** Compiles the TypeScript engine into the user's cache. With --ship, also puts it in prebuilds/. */
import { readFileSync } from "node:fs";
import {
  compileEngine,
  engineObject,
  shippedEngine,
} from "../src/build/languages/typescript/engine-object.ts";
import { showProgress } from "../src/build/show-progress.ts";
import { surveyToolchain } from "../src/build/toolchain.ts";
import { environmentError } from "../src/system/checks.ts";
import { writeIfChanged } from "../src/system/files.ts";

const { checks, toolchain } = surveyToolchain();
if (!toolchain) throw environmentError(checks);
const object = engineObject();
await compileEngine(object, toolchain.cc, showProgress({ plain: true }));
if (process.argv.includes("--ship")) writeIfChanged(shippedEngine(), readFileSync(object));
