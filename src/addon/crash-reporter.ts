/** A program that the addon runs as a crash ends Node. The trace comes on standard input. */
import { text } from "node:stream/consumers";
import { describeCrash, explainCrash } from "../crash/crash.ts";
import { readPanic } from "../crash/panic-text.ts";

const trace = await text(process.stdin);
const panic = readPanic(trace);
const report = panic && describeCrash("A module inside Node", await explainCrash(panic, []));
process.stderr.write(`${report ?? trace}\n`);
