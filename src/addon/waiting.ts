/** A call that waits for a fetch gives the event loop its turn. See native/addon/runs.hpp. */
import { setTimeout } from "node:timers";
import type { NativeModule } from "./addon.ts";

function runOf(result: unknown): number | undefined {
  return (result as { waitingRun?: number } | null | undefined)?.waitingRun;
}

async function resumeUntilEnd(native: NativeModule, run: number): Promise<unknown> {
  for (;;) {
    await new Promise((resolve) => setTimeout(resolve, 1));
    const result = native.resume(run);
    if (runOf(result) === undefined) return result;
  }
}

/** The result of a native call, or a promise of it if the call is waiting. */
export function finished(native: NativeModule, result: unknown): unknown {
  const run = runOf(result);
  return run === undefined ? result : resumeUntilEnd(native, run);
}

/** Runs `work` in a task, and ends the task when the result is there. */
export function endingTask<T>(native: NativeModule, task: number, work: () => T): T {
  const failed = (error: unknown): never => {
    try {
      native.end(task);
    } catch {
      // The module was disposed of, and the task with it. The first error says more.
    }
    throw error;
  };
  const succeeded = <Result>(result: Result): Result => {
    native.end(task);
    return result;
  };
  try {
    const result = work();
    return result instanceof Promise ? (result.then(succeeded, failed) as T) : succeeded(result);
  } catch (error) {
    return failed(error);
  }
}
