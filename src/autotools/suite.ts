/** Gets the tests of an autotools project ready, as `make check` would. */
import { existsSync } from "node:fs";
import path from "node:path";
import type { Layout } from "../project/layout.ts";
import { withLock, type OnWait } from "../system/lock.ts";
import { shellWords } from "../system/shell-words.ts";
import { PRODUCTS } from "../varnish/names.ts";
import { listCheckout } from "./checkout.ts";
import { updateCopy } from "./copy.ts";
import type { AutotoolsFacts } from "./facts.ts";
import { makeFailure, runMake } from "./make.ts";
import { openTree } from "./tree.ts";

export interface ListedTests {
  /** The VTC files that `make check` would run. A generated one is in the tree. */
  files: string[];
  notices: string[];
  /** The name of the script that runs the tester. It may start servers on fixed ports. */
  wrapper?: string;
}

/** Also has make build the programs, scripts and data that the tests may use. */
export async function prepareTests(
  layout: Layout,
  facts: AutotoolsFacts,
  onWait?: OnWait,
): Promise<ListedTests> {
  if (!facts.tree) return { files: [], notices: [] };
  const tree = openTree(layout, facts.tree.env);
  const notices: string[] = [];
  await withLock(layout.work, onWait, async () => {
    updateCopy(tree, listCheckout(layout));
    for (const { folder, goals } of facts.suites.filter((suite) => suite.goals.length > 0)) {
      const result = await runMake(tree, folder, ["-k", ...goals]);
      // The goal may be a manual, which no test needs.
      if (!result.ok) notices.push(`warning: ${makeFailure(tree, folder, result)}`);
    }
  });
  const tests = facts.suites.flatMap((suite) => suite.tests);
  const others = tests.filter((name) => !name.endsWith(".vtc"));
  if (others.length > 0)
    notices.push(`not run, since they are not VTC files: ${others.join(", ")}`);
  const files = tests
    .filter((name) => name.endsWith(".vtc"))
    .map((name) => {
      const [real, generated] = [path.join(tree.root, name), path.join(tree.folder, name)];
      return !existsSync(real) && existsSync(generated) ? generated : real;
    });
  const programs = facts.suites
    .filter((suite) => suite.tests.some((name) => name.endsWith(".vtc")))
    .flatMap((suite) => shellWords(suite.tester)[0] ?? []);
  const testers = ["vtest", ...PRODUCTS.map(({ tester }) => tester)];
  const wrapper = programs
    .map((file) => path.basename(file))
    .find((name) => !testers.includes(name));
  return { files: [...new Set(files)], notices, wrapper };
}
