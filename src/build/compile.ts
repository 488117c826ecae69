/** Brings the project's own modules up to date, as far as the linker. */
import { readFileSync } from "node:fs";
import path from "node:path";
import { VmodkitError } from "../model/errors.ts";
import { readIfPresent, writeIfChanged } from "../system/files.ts";
import { targetName } from "./cmake/targets.ts";
import { compilerMessages, explainFailure } from "./compiler-output.ts";
import { Ledger } from "./incremental/ledger.ts";
import { productsFor } from "./incremental/products.ts";
import type { Job } from "./job.ts";
import { stepsOf } from "./languages/steps-of.ts";
import type { Plan } from "./plan.ts";
import type { Prepared } from "./prepare.ts";
import { runBuilder } from "./run-builder.ts";
import { warningsOf } from "./warnings.ts";

/** Before compiling, so that an editor can help with code that does not compile yet. */
function offerCompileCommands({ layout, variant }: Job, plan: Plan): void {
  if (!layout.isWritable) return;
  const database = path.join(layout.root, "compile_commands.json");
  const present = readIfPresent(database);
  if (!present || (variant.target === "varnish" && present.includes("/.vmodkit/")))
    writeIfChanged(database, readFileSync(plan.compileCommands));
}

/** Returns the warnings. The caller holds the lock of the work folder. */
export async function compile(job: Job, prepared: Prepared): Promise<string> {
  const { plan, modules, inputs } = prepared;
  const [first] = modules;
  if (!plan || !first) return "";
  offerCompileCommands(job, plan);
  const steps = await stepsOf(first);
  const reworded = (text: string): string => steps.reword?.(text, plan) ?? text;

  const ledger = new Ledger(plan.products);
  ledger.removeOutdated();
  const targets = modules.map(({ name }) => targetName(name));
  const products = productsFor(plan.products, targets);
  const earlier = products
    .flatMap((product) => ledger.entryOf(product)?.messages ?? [])
    .map(reworded);
  earlier.push(...prepared.warnings);
  const missing = products.filter((product) => !ledger.entryOf(product));
  if (missing.length === 0) return warningsOf(earlier, "");

  const result = await runBuilder(job, plan, ledger, targets, missing, inputs);
  const output = reworded(result.output);
  if (result.ok) return warningsOf(earlier, compilerMessages(output));

  const bodies = modules.flatMap((module) => module.bodies);
  const explanation = steps.explainFailure?.(output, plan) ?? explainFailure(output, bodies);
  throw new VmodkitError("build", `the build failed:\n${explanation}`);
}
