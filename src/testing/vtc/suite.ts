import { setMaxListeners } from "node:events";
import { availableParallelism } from "node:os";
import { prepareTests } from "../../autotools/suite.ts";
import { requireRightTypes, type TypeCheckOptions } from "../../build/type-check.ts";
import { hooksOf } from "../../project/config/hooks.ts";
import { loadSettings } from "../../project/config/load.ts";
import { VmodkitError } from "../../model/errors.ts";
import { enclosingProject, layoutOf, startFolder } from "../../project/layout.ts";
import { createCounters } from "../coverage/counters.ts";
import { findGcov } from "../coverage/gcov.ts";
import { measure, type Coverage } from "../coverage/measure.ts";
import { createLineCounts } from "../coverage/typescript.ts";
import { describeTest, discoverTests, matches, type TestFile } from "./discover.ts";
import { runVtc, type TestResult } from "./run-file.ts";
import { createStage, removeStage, type Stage } from "./stage.ts";

import { prepareSubject, type Subject, type SubjectOptions } from "../subject.ts";

export interface TestOptions extends SubjectOptions, TypeCheckOptions {
  /** Files, folders or module names. By default, every `.vtc` under `test/`. */
  targets?: readonly string[];
  /** Run only the tests with this in their path or title. */
  filter?: string;
  jobs?: number;
  /** In seconds, for each file. */
  timeout?: number;
  /** Further macros for the tests. */
  macros?: Record<string, string>;
  /** Ends the run and all its processes. The promise then rejects with the signal's reason. */
  signal?: AbortSignal;
  onResult?: (result: TestResult, progress: { done: number; total: number }) => void;
}

export interface SuiteResult {
  passed: number;
  failed: number;
  skipped: number;
  seconds: number;
  /** In the order of the files, not of their ends. */
  tests: TestResult[];
  /** Those of the build, and the modules whose tests were skipped. */
  notices: string[];
  /** What the compiler said, though it succeeded. */
  warnings: string;
  /** With the option `coverage`. */
  coverage?: Coverage;
}

/** A test mostly waits, so many more jobs than cores pay off. */
export function defaultJobs(): number {
  return Math.min(8 * availableParallelism(), 64);
}

async function runFiles(
  stage: Stage,
  files: readonly TestFile[],
  options: TestOptions,
): Promise<TestResult[]> {
  const { jobs = defaultJobs(), timeout } = options;
  const failure = new AbortController();
  const signal = AbortSignal.any([failure.signal, ...(options.signal ? [options.signal] : [])]);
  setMaxListeners(0, signal);
  const tests: TestResult[] = [];
  const queue = files.entries();
  let done = 0;
  const work = async (): Promise<void> => {
    for (const [index, file] of queue) {
      const result = await runVtc(stage, file, { timeout, signal });
      tests[index] = result;
      options.onResult?.(result, { done: ++done, total: files.length });
    }
  };
  const workers = Array.from({ length: Math.min(jobs, files.length) }, work);
  await Promise.all(
    workers.map((worker) => worker.catch((error: unknown) => failure.abort(error))),
  );
  signal.throwIfAborted();
  return tests;
}

/** With `gcov`, it also measures the lines that run. */
async function runOnStage(
  subject: Subject,
  files: readonly TestFile[],
  options: TestOptions,
  gcov: string | undefined,
): Promise<Pick<SuiteResult, "tests" | "coverage">> {
  const stage = createStage(subject, options.macros);
  try {
    if (gcov === undefined) return { tests: await runFiles(stage, files, options) };
    const modules = subject.modules.map(({ file }) => file);
    const counters = createCounters(modules, stage.folder);
    const names = subject.modules.map(({ name }) => name);
    const lineCounts = await createLineCounts(subject.layout, names, stage.folder);
    const counting = { ...stage, env: { ...stage.env, ...counters.env, ...lineCounts.env } };
    const tests = await runFiles(counting, files, options);
    return { tests, coverage: await measure(subject.layout, gcov, counters, lineCounts) };
  } finally {
    removeStage(stage);
  }
}

/** Builds, then runs VTC files. A failed test is a result, not an error. */
export async function runTests(options: TestOptions = {}): Promise<SuiteResult> {
  const { targets = [], filter } = options;
  const layout = enclosingProject(options) ?? layoutOf(startFolder(options));
  const settings = await loadSettings(layout);
  const hook = hooksOf(layout, settings, options);
  const discover = (): TestFile[] =>
    discoverTests(layout, { targets, filter, bases: [startFolder(options), process.cwd()] });
  // A typing mistake should not wait for a build. But a hook or make may write the tests.
  const hasHooks = Object.values(settings.hooks).some((hooks) => hooks?.length);
  const asksMake = layout.kind === "autotools" && targets.length === 0;
  const known = hasHooks || asksMake ? undefined : discover();
  const gcov = options.coverage ? await findGcov() : undefined;
  const subject = await prepareSubject(options);
  await requireRightTypes(layout, options);
  await hook("beforeTest");
  const listed =
    subject.autotools && (await prepareTests(layout, subject.autotools, options.onProgress));
  options.onProgress?.(undefined);
  const files =
    asksMake && listed?.files.length
      ? listed.files
          .map((file) => describeTest(layout.root, file))
          .filter((test) => matches(test, filter ?? ""))
      : (known ?? discover());
  if (files.length === 0)
    throw new VmodkitError("test", "no tests found among those that Makefile.am lists");

  const started = performance.now();
  const wrapper = options.jobs === undefined && files.length > 1 ? listed?.wrapper : undefined;
  const jobs = wrapper ? 1 : options.jobs;
  const { tests, coverage } = await runOnStage(subject, files, { ...options, jobs }, gcov);
  const count = (status: TestResult["status"]): number =>
    tests.filter((t) => t.status === status).length;
  const seconds = (performance.now() - started) / 1000;
  await hook("afterTest");
  return {
    notices: [
      ...subject.skipped.map(({ name, reason }) => `${name} is not built: ${reason}`),
      ...subject.notices,
      ...(listed?.notices ?? []),
      ...(wrapper
        ? [`the tests ran one at a time, because of ${wrapper}; --jobs changes that`]
        : []),
    ],
    passed: count("passed"),
    failed: count("failed"),
    skipped: count("skipped"),
    seconds,
    tests,
    warnings: subject.warnings,
    ...(coverage && { coverage }),
  };
}
