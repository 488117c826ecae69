/** Reads counters with GCC's gcov. */
import path from "node:path";
import { surveyToolchain } from "../../build/toolchain.ts";
import { VmodkitError } from "../../model/errors.ts";
import { findProgram, run, searchPath } from "../../system/programs.ts";

/** One source file, as one object file saw it. The names are those of gcov's JSON. */
export interface GcovFile {
  file: string;
  lines: { line_number: number; count: number }[];
  functions: { name: string; start_line: number; execution_count: number }[];
}

async function requireGcc(compiler: readonly string[]): Promise<void> {
  const { stdout } = await run([...compiler, "--version"]);
  if (!/\bclang\b/i.test(stdout)) return;
  const problem = `--coverage needs GCC, and ${compiler.join(" ")} is Clang`;
  throw new VmodkitError("environment", `${problem}; run it with CC=gcc CXX=g++`);
}

/** The format of the counters changes with each release of GCC, so gcov must be the compiler's. */
export async function findGcov(): Promise<string> {
  const { toolchain } = surveyToolchain();
  if (!toolchain)
    throw new VmodkitError("environment", "a build tool is missing; run: vmodkit doctor");
  await Promise.all([toolchain.cc, toolchain.cxx].map(requireGcc));
  const { stdout } = await run([...toolchain.cxx, "-dumpversion"]);
  const major = parseInt(stdout);
  const folders = [path.dirname(toolchain.cxx[0] ?? ""), ...searchPath()];
  const gcov = findProgram(`gcov-${major}`, folders) ?? findProgram("gcov", folders);
  if (gcov) return gcov;
  throw new VmodkitError(
    "environment",
    `--coverage needs gcov; install GCC ${major}, which has it`,
  );
}

/** The paths in the result are absolute. */
export async function readCounters(gcov: string, counterFile: string): Promise<GcovFile[]> {
  const { ok, stdout, output } = await run([gcov, "--json-format", "--stdout", counterFile]);
  if (!ok) {
    const reason = output.replace(stdout, "").trim().slice(0, 1000);
    const fix = "check that it is from the same release of GCC as the compiler";
    throw new VmodkitError("environment", `${gcov} cannot read the counters; ${fix}:\n${reason}`);
  }
  const report = JSON.parse(stdout) as { current_working_directory?: string; files: GcovFile[] };
  const base = report.current_working_directory ?? "/";
  return report.files.map((each) => ({ ...each, file: path.resolve(base, each.file) }));
}
