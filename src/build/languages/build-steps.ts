/** What a language adds to each build that follows a plan. */
import type { Job } from "../job.ts";
import type { Buildable, Plan } from "../plan.ts";

export interface Preparation {
  /** False if the module now needs something that the plan lacks, or the reverse. */
  fitsPlan: boolean;
  /** The files that were read. */
  inputs: string[];
  warnings: string[];
}

export interface BuildSteps {
  /** The work before the compiler, of which the build tool knows nothing. */
  prepare?(job: Job, plan: Plan, module: Buildable): Promise<Preparation>;
  /** The build tool's output, as the user should see it. */
  reword?(output: string, plan: Plan): string;
  /** In place of the usual explanation of the build tool's output. */
  explainFailure?(output: string, plan: Plan): string;
  /** Completes the bytes of the linked module. */
  finish?(binary: Buffer, module: Buildable): void;
}
