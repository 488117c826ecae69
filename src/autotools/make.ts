/** Asks the real make for the variables of each Makefile, and has it generate the sources. */
import { existsSync, rmSync, statSync } from "node:fs";
import path from "node:path";
import { VmodkitError } from "../model/errors.ts";
import { packagePath } from "../system/package.ts";
import type { RunResult } from "../system/programs.ts";
import type { Suite, Tree } from "./facts.ts";
import { lastLines, runInTree } from "./tree.ts";

/** native/build/autotools.mk defines each of them. */
const VARIABLES = [
  "automake",
  "subfolders",
  "built",
  "libraries",
  "tests",
  "xfail",
  "for_tests",
  "environment",
  "tester",
] as const;

type Variables = Record<(typeof VARIABLES)[number], string>;

export interface Made {
  /** The libtool libraries, from the top of the tree. */
  libraries: string[];
  suites: Suite[];
  /** The names, without folders, of the files from which make has generated others. */
  generatorInputs: Set<string>;
}

/** With one job, since many Makefiles rely on the order of their rules. */
export function runMake(tree: Tree, folder: string, words: readonly string[]): Promise<RunResult> {
  const makefiles = ["-f", "Makefile", "-f", packagePath("native/build/autotools.mk")];
  return runInTree(tree, ["make", ...makefiles, ...words], { cwd: folder });
}

/** With `--debug`, standard output is full of make's reasoning, so only the rest is shown. */
export function makeFailure(tree: Tree, folder: string, { output, stdout }: RunResult): string {
  const printed = new Set(stdout.split("\n"));
  const errors = output.split("\n").filter((line) => !printed.has(line));
  return `make failed in ${path.join(tree.folder, folder)}:\n${lastLines(errors.join("\n"))}`;
}

async function make(tree: Tree, folder: string, words: readonly string[]): Promise<string> {
  const result = await runMake(tree, folder, words);
  if (!result.ok) throw new VmodkitError("build", makeFailure(tree, folder, result));
  return result.stdout;
}

async function variablesOf(tree: Tree, folder: string): Promise<Variables> {
  const query = ["vmodkit-variables", `VMODKIT_VARIABLES=${VARIABLES.join(" ")}`];
  const printed = (await make(tree, folder, query)).matchAll(/^vmodkit:(\w+)=(.*)/gm);
  const entries = [...printed].map(([, name, value = ""]) => [name, value.trim()]);
  return Object.fromEntries(entries) as Variables;
}

/** From the output of `make --debug=v`: the prerequisites of everything except libtool's objects. */
export function generatorInputsIn(trace: string): string[] {
  const steps = trace.matchAll(/^( *)(Considering target|Pruning) file [`'](.*)'\.$/gm);
  const inputs: string[] = [];
  let targets: { depth: number; name: string }[] = [];
  for (const [, indent = "", verb, name = ""] of steps) {
    targets = targets.filter(({ depth }) => depth < indent.length);
    const target = targets.at(-1);
    if (target && !target.name.endsWith(".lo")) inputs.push(path.basename(name));
    if (verb !== "Pruning") targets.push({ depth: indent.length, name });
  }
  return inputs;
}

function wordsOf(text: string): string[] {
  return text.match(/\S+/g) ?? [];
}

function fromTop(tree: Tree, folder: string, names: string): string[] {
  return wordsOf(names).map((name) =>
    path.relative(tree.alias, path.resolve(tree.alias, folder, name)),
  );
}

function suiteOf(tree: Tree, folder: string, variables: Variables): Suite {
  const tests = fromTop(tree, folder, variables.tests);
  const isGenerated = (name: string): boolean => !existsSync(path.resolve(tree.root, folder, name));
  const vtcFiles = wordsOf(variables.tests).filter((name) => name.endsWith(".vtc"));
  return {
    folder,
    tests,
    expectedFailures: fromTop(tree, folder, variables.xfail),
    environment: variables.environment,
    tester: variables.tester,
    goals: [...wordsOf(variables.for_tests), ...vtcFiles].filter(isGenerated),
  };
}

/** make cannot tell that a library has lost a source, and to record a command again is cheap. */
function removePlaceholders(tree: Tree, libraries: readonly string[]): void {
  for (const library of libraries) {
    const file = path.join(tree.folder, library);
    if (statSync(file, { throwIfNoEntry: false })?.size === 0) rmSync(file);
  }
}

/** Goes through the folders in the order of `make all`. It builds no program and no manual. */
export async function makeSources(tree: Tree): Promise<Made> {
  const made: Made = { libraries: [], suites: [], generatorInputs: new Set() };
  const build = async (folder: string, goals: string): Promise<void> => {
    if (goals === "") return;
    const trace = await make(tree, folder, ["--debug=v", ...wordsOf(goals)]);
    for (const name of generatorInputsIn(trace)) made.generatorInputs.add(name);
  };
  const visit = async (folder: string): Promise<void> => {
    const variables = await variablesOf(tree, folder);
    if (variables.automake === "") return build(folder, "all");
    await build(folder, variables.built);
    for (const subfolder of new Set([...wordsOf(variables.subfolders), "."])) {
      if (subfolder !== ".") {
        await visit(path.join(folder, subfolder));
        continue;
      }
      const libraries = fromTop(tree, folder, variables.libraries);
      removePlaceholders(tree, libraries);
      await build(folder, variables.libraries);
      made.libraries.push(...libraries.filter((name) => name.endsWith(".la")));
      made.suites.push(suiteOf(tree, folder, variables));
    }
  };
  await visit(".");
  return made;
}
