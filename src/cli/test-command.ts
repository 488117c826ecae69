import { InvalidArgumentError, Option, type Command } from "commander";
import type { REPORTERS } from "../testing/vtc/reporters.ts";
import type { TestOptions } from "../testing/vtc/suite.ts";
import {
  addBuildOptions,
  buildOutput,
  jsonOption,
  positiveInteger,
  typeCheckOption,
} from "./options.ts";
import { interruption } from "./interruption.ts";
import type { BuildFlags } from "./options.ts";
import { note, paint, print } from "./terminal.ts";

interface Flags extends BuildFlags {
  coverage?: boolean;
  filter?: string;
  jobs?: number;
  timeout?: number;
  define?: Record<string, string>;
  reporter: keyof typeof REPORTERS;
  json?: boolean;
}

const MARKS = {
  passed: ["green", "pass"],
  failed: ["red", "FAIL"],
  skipped: ["yellow", "skip"],
} as const;

function addMacro(text: string, macros: Record<string, string> = {}): Record<string, string> {
  const [, name, value] = /^([^=\s]+)=(.*)$/s.exec(text) ?? [];
  if (name === undefined || value === undefined) throw new InvalidArgumentError("Give NAME=VALUE.");
  return { ...macros, [name]: value };
}

/** Runs a suite with live progress, prints its report, and returns whether it passed. */
async function runAndReport(options: TestOptions, reporter: Flags["reporter"]): Promise<boolean> {
  const { runTests } = await import("../testing/vtc/suite.ts");
  const { label, REPORTERS: reporters } = await import("../testing/vtc/reporters.ts");
  const suite = await runTests({
    ...options,
    onResult(result, { done, total }) {
      const [colour, mark] = MARKS[result.status];
      const count = `[${String(done).padStart(String(total).length)}/${total}]`;
      const time = paint(process.stderr, "dim", `(${result.seconds.toFixed(1)} s)`);
      note(`${count} ${paint(process.stderr, colour, mark)} ${label(result)} ${time}`);
    },
  });
  if (suite.warnings) note(suite.warnings);
  print(reporters[reporter](suite));
  if (suite.coverage) {
    const { coverageTable } = await import("../testing/coverage/table.ts");
    // Programs read the other formats.
    const show = reporter === "text" ? print : note;
    show(`\n${coverageTable(suite.coverage)}`);
  }
  suite.notices.forEach(note);
  return suite.failed === 0;
}

export function addTestCommand(program: Command): void {
  const reporter = new Option("--reporter <format>", "the format of the result");
  addBuildOptions(program.command("test [file|name...]"))
    .description(
      "build, then run the VTC files of these paths or modules (default: all under test/)",
    )
    .option("-f, --filter <text>", "run only the tests with this text in their path or title")
    .option(
      "-j, --jobs <n>",
      "how many tests run at the same time (default: 8 per core)",
      positiveInteger,
    )
    .option(
      "--timeout <seconds>",
      "the time that each test may take (default: 60)",
      positiveInteger,
    )
    .option("-D, --define <name=value>", "define a macro; repeatable", addMacro)
    .option("--coverage", "show the lines that ran, and write an lcov file")
    .addOption(typeCheckOption())
    .addOption(reporter.choices(["text", "junit", "tap", "json"]).default("text"))
    .addOption(jsonOption())
    .action(async (targets: string[], _: unknown, command: Command) => {
      const flags = command.optsWithGlobals<Flags>();
      const options = { ...flags, ...buildOutput(flags), targets, macros: flags.define };
      const format = flags.json ? "json" : flags.reporter;
      if (!(await runAndReport({ ...options, signal: interruption() }, format)))
        process.exitCode = 1;
    });
}
