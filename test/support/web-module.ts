/** Runs the probes of test/fixtures/web in a TypeScript module, and in Node as the oracle. */
import fc from "fast-check";
import { afterAll, beforeAll, expect } from "vitest";
import { loadVmod } from "../../src/index.ts";
import { outcomeOf } from "../fixtures/web/src/vmods/web/probes.ts";
import { ROOT } from "./project.ts";

export function webModule() {
  let module;
  beforeAll(async () => {
    module = await loadVmod("web", { directory: `${ROOT}/test/fixtures/web` });
  });
  afterAll(() => module?.dispose());

  const run = (name, values) =>
    module.task((task) => ({
      outcome: JSON.parse(task.call.probe(name, JSON.stringify(values))),
      logs: task.logs(),
    }));
  const inModule = (name, ...values) => run(name, values).outcome;
  const inNode = async (name, ...values) =>
    JSON.parse(JSON.stringify(await outcomeOf(name, values)));

  /** Expects the same value, or an error of the same name. */
  async function compare(name, ...values) {
    const { value, thrown, why } = inModule(name, ...values);
    const expected = await inNode(name, ...values);
    expect({ value, thrown }, why).toEqual({ value: expected.value, thrown: expected.thrown });
    return value ?? thrown;
  }

  /** Compares on seeded random arguments. */
  function agree(name, ...arbitraries) {
    const check = async (...values) => void (await compare(name, ...values));
    return fc.assert(fc.asyncProperty(...arbitraries, check));
  }

  return { inModule, inNode, compare, agree, logsOf: (name, ...values) => run(name, values).logs };
}
