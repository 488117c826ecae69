/** Older projects have no `TESTS`. Their `check` target runs each VTC file by a rule of its own. */
import path from "node:path";
import type { Suite, Tree } from "./facts.ts";
import { runMake } from "./make.ts";

/** A command whose last word is a VTC file. */
const TEST_COMMAND = /^(?!\s*(?:echo|make|rm)\b)(.*\S)[ \t]+(\S+\.vtc)[ \t]*$/gm;

async function withRules(tree: Tree, suite: Suite): Promise<Suite> {
  const { stdout } = await runMake(tree, suite.folder, ["--dry-run", "-k", "check"]);
  const commands = [...stdout.replaceAll("\\\n", " ").matchAll(TEST_COMMAND)];
  const tests = commands.map(([, , file = ""]) =>
    path.relative(tree.alias, path.resolve(tree.alias, suite.folder, file)),
  );
  // One command must do for all of them, as it does when a single rule has a pattern.
  const [environment, ...others] = new Set(commands.map(([, command = ""]) => command));
  if (environment === undefined || others.length > 0) return suite;
  return { ...suite, tests, environment, tester: "" };
}

export async function withTestRules(tree: Tree, suites: Suite[]): Promise<Suite[]> {
  if (suites.some(({ tests }) => tests.length > 0)) return suites;
  // In a folder with subfolders, make would also print their commands.
  const isLeaf = ({ folder }: Suite): boolean =>
    !suites.some((other) => other.folder !== folder && path.dirname(other.folder) === folder);
  const found: Suite[] = [];
  for (const suite of suites) found.push(isLeaf(suite) ? await withRules(tree, suite) : suite);
  return found;
}
