import type { AutotoolsFacts } from "../../../autotools/facts.ts";
import { compilerMessages, unfitArchives } from "../../compiler-output.ts";
import type { Plan } from "../../plan.ts";
import type { BuildSteps } from "../build-steps.ts";
import { configurationAdvice } from "./advice.ts";

export function autotoolsFacts(plan: Plan | undefined): AutotoolsFacts | undefined {
  return plan?.facts.autotools as AutotoolsFacts | undefined;
}

export const steps: BuildSteps = {
  /** Where the compiler has read copies of the sources, its messages still name the real files. */
  reword(output, plan) {
    const { compilesCopies, tree } = autotoolsFacts(plan) ?? {};
    return compilesCopies && tree ? output.replaceAll(tree.folder, () => tree.root) : output;
  },

  explainFailure(output, plan) {
    const facts = autotoolsFacts(plan);
    const advice = facts && configurationAdvice(output, facts);
    return [...unfitArchives(output), compilerMessages(output), advice]
      .filter(Boolean)
      .join("\n\n");
  },
};
