/** Runs one VTC file. */
import { spawn } from "node:child_process";
import { rmSync } from "node:fs";
import path from "node:path";
import { VmodkitError } from "../../model/errors.ts";
import { sha256, writeIfChanged } from "../../system/files.ts";
import { killSession } from "../../system/sessions.ts";
import { plainBytes, readSource } from "../../system/text.ts";
import { explainDeath } from "../varnishd/tracer.ts";
import { launchOf, type Launch } from "./autotools-command.ts";
import type { TestFile } from "./discover.ts";
import { explainLog, namesFailure, outputOfCrashed, withCrash, type Failure } from "./failure.ts";
import type { Stage } from "./stage.ts";
import { readableFile } from "./staged-copy.ts";

export interface TestResult extends TestFile {
  status: "passed" | "failed" | "skipped";
  seconds: number;
  failure?: Failure;
  /** The file with the whole log of a failed test. */
  log?: string;
}

export interface Limits {
  /** In seconds, for each file. By default an autotools project's own limit, or 60. */
  timeout?: number;
  signal?: AbortSignal;
}

export const DEFAULT_TIMEOUT = 60;
const SKIPPED = 77;

function logFile(stage: Stage, { file, name }: TestFile): string {
  const outside = `${path.basename(file)}.${sha256(file).slice(0, 8)}`;
  return path.join(stage.logs, `${path.isAbsolute(name) ? outside : name}.log`);
}

interface Exit {
  status: number | null;
  log: string;
}

async function varnishtest(
  stage: Stage,
  launch: Launch,
  timeout: number,
  signal?: AbortSignal,
): Promise<Exit> {
  signal?.throwIfAborted();
  const [program = "", ...args] = launch.command;
  const seconds = String(Math.ceil(timeout));
  // A project's wrapper gets only the file, as it does from make.
  const limit = stage.autotools ? [] : ["-t", seconds];
  const child = spawn(program, [...args, ...limit, launch.file], {
    cwd: launch.cwd,
    env: { ...process.env, ...stage.env, ...(stage.autotools && { VMODKIT_TIMEOUT: seconds }) },
    stdio: ["ignore", "pipe", "pipe"],
    detached: true,
  });
  const chunks: Buffer[] = [];
  for (const stream of [child.stdout, child.stderr])
    stream.on("data", (b: Buffer) => chunks.push(b));

  const kill = async (): Promise<void> => {
    if (child.pid !== undefined) await killSession(child.pid);
  };
  const stop = (): void => void kill();
  signal?.addEventListener("abort", stop);
  // varnishtest waits for ever if a process outside the test's group keeps its pipe open.
  const backstop = setTimeout(stop, (timeout + 5) * 1000);
  try {
    const status = await new Promise<number | null>((resolve, reject) => {
      child.on("close", resolve).on("error", (cause) => {
        reject(
          new VmodkitError("environment", `cannot run ${program}: ${cause.message}`, { cause }),
        );
      });
    });
    if (status !== 0) await kill();
    signal?.throwIfAborted();
    return { status, log: Buffer.concat(chunks).toString() };
  } finally {
    clearTimeout(backstop);
    signal?.removeEventListener("abort", stop);
  }
}

export function importsAny(source: string, modules: readonly string[]): boolean {
  return modules.some((name) => new RegExp(`\\bimport\\s+(\\$\\{vmod_)?${name}\\b`).test(source));
}

export async function runVtc(stage: Stage, test: TestFile, limits: Limits): Promise<TestResult> {
  const started = performance.now();
  const bytes = readSource(test.file);
  const source = plainBytes(bytes).toString();
  // The tester would stop reading at the zero byte, and could pass half of a test.
  if (source.includes("\0")) {
    const line = source.slice(0, source.indexOf("\0")).split("\n").length;
    const message = "this line has a zero byte, so it is not text; save it as UTF-8";
    return { ...test, status: "failed", seconds: 0, failure: { message, line, context: [] } };
  }
  if (importsAny(source, stage.skipped)) return { ...test, status: "skipped", seconds: 0 };
  const launch: Launch = stage.autotools
    ? launchOf(stage, stage.autotools, test.file)
    : { command: stage.command, cwd: stage.root, file: test.file, isExpectedToFail: false };
  const timeout = limits.timeout ?? launch.timeout ?? DEFAULT_TIMEOUT;
  const file = readableFile(stage, launch.file, bytes);
  const { status, log } = await varnishtest(stage, { ...launch, file }, timeout, limits.signal);
  const seconds = (performance.now() - started) / 1000;
  const kept = logFile(stage, test);
  if (status === SKIPPED || (status === 0) !== launch.isExpectedToFail) {
    rmSync(kept, { force: true });
    return { ...test, status: status === SKIPPED ? "skipped" : "passed", seconds };
  }

  writeIfChanged(kept, log);
  const failure = explainLog(log, source);
  const timedOut = log.includes("TIMED OUT") || (status === null && seconds > timeout);
  if (timedOut && !namesFailure(log)) failure.message = `timed out after ${timeout} s`;
  if (status === 0) failure.message = "it passed, but XFAIL_TESTS in Makefile.am lists it";
  const modules = path.join(stage.folder, "vmods");
  const crash = await explainDeath(outputOfCrashed(log), stage.folder, [modules]);
  const explained = crash ? withCrash(failure, crash) : failure;
  return { ...test, status: "failed", seconds, failure: explained, log: kept };
}
