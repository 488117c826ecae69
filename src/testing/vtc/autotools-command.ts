/** Runs a VTC file as `make check` would: with the project's environment, flags and wrapper. */
import { existsSync, writeFileSync } from "node:fs";
import path from "node:path";
import { isInside } from "../../autotools/checkout.ts";
import type { Suite } from "../../autotools/facts.ts";
import { shellQuote } from "../../system/programs.ts";
import type { Installation } from "../../varnish/installation.ts";
import type { AutotoolsStage } from "./autotools-stage.ts";

/** What is needed here of the stage that all tests have. */
interface Stage {
  folder: string;
  root: string;
  varnish: Installation;
  command: string[];
}

/** How one file is run. */
export interface Launch {
  /** The file follows these words. */
  command: string[];
  cwd: string;
  /** The same file, among its neighbours in the stage. */
  file: string;
  /** In seconds, if the project's flags have a limit. */
  timeout?: number;
  isExpectedToFail: boolean;
}

function scriptFolder({ folder }: Stage): string {
  return path.join(folder, "bin");
}

/**
 * The project's command calls the tester by its name, and gets this script. Our flags go before
 * the project's. The time limit and `overrides` go after them, and before the file.
 */
export function writeTesterScript(stage: Stage, overrides: readonly string[]): void {
  const quoted = (words: readonly string[]): string => words.map(shellQuote).join(" ");
  const bin = scriptFolder(stage);
  const tester = `#!/bin/sh
left=$#
for word; do
  shift
  left=$((left - 1))
  [ $left -gt 0 ] || set -- "$@" \${VMODKIT_TIMEOUT:+-t "$VMODKIT_TIMEOUT"} ${quoted(overrides)}
  set -- "$@" "$word"
done
PATH=${bin}:$PATH exec ${quoted(stage.command)} "$@"
`;
  writeFileSync(path.join(bin, path.basename(stage.varnish.varnishtest)), tester, { mode: 0o755 });
  // The project's environment usually sets PATH, and our scripts must still come first.
  const enter = `#!/bin/sh\nexport PATH=${bin}:$PATH\nexec "$@"\n`;
  writeFileSync(path.join(bin, "vmodkit-enter"), enter, { mode: 0o755 });
}

/** A file that no Makefile lists is run like the listed files nearest to it. */
function suiteFor(suites: readonly Suite[], name: string): Suite | undefined {
  const withTests = suites.filter(({ tests }) => tests.some((test) => test.endsWith(".vtc")));
  return (
    withTests.find(({ tests }) => tests.includes(name)) ??
    withTests.find(({ folder }) => isInside(folder, name)) ??
    withTests[0]
  );
}

function scriptOf(stage: Stage, { facts, top }: AutotoolsStage, suite: Suite): string {
  const bin = scriptFolder(stage);
  const name = path.basename(stage.varnish.varnishtest);
  const placed = (text: string): string =>
    text
      .replaceAll(facts.tree?.alias ?? top, top)
      .replace(new RegExp(String.raw`(?<=^|[\s"'=])/[^\s"':]*/${name}(?=$|[\s"'])`, "g"), (file) =>
        isInside(top, file) ? file : path.join(bin, name),
      );
  // With automake's serial harness, the environment itself ends in the tester.
  const isSerial = !suite.tester && new RegExp(String.raw`\b${name}(\s|$)`).test(suite.environment);
  const tester = isSerial ? "" : `${bin}/vmodkit-enter ${placed(suite.tester) || name}`;
  return `export srcdir=.; ${placed(suite.environment)} ${tester} "$1"`;
}

export function launchOf(stage: Stage, autotools: AutotoolsStage, file: string): Launch {
  const { facts, root, top } = autotools;
  const base = facts.tree && isInside(facts.tree.folder, file) ? facts.tree.folder : root;
  const name = path.relative(base, file);
  const isStaged = isInside(base, file) && existsSync(path.join(top, name));
  const staged = isStaged ? path.join(top, name) : file;
  const suite = suiteFor(facts.suites, name);
  if (!suite) {
    const tester = path.join(scriptFolder(stage), path.basename(stage.varnish.varnishtest));
    return { command: [tester], cwd: stage.root, file: staged, isExpectedToFail: false };
  }
  const limit = /\s-t\s*(\d+)/.exec(suite.tester)?.[1];
  return {
    command: ["/bin/sh", "-c", scriptOf(stage, autotools, suite), "sh"],
    cwd: path.join(top, suite.folder),
    file: staged,
    timeout: limit === undefined ? undefined : Number(limit),
    isExpectedToFail: suite.expectedFailures.includes(name),
  };
}
