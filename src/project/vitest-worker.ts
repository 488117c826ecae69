/**
 * vitest runs the tests of every package in the folder where it was started. So its plugin tells
 * each worker, through the environment, which project the tests belong to.
 */
const PROJECT = "VMODKIT_VITEST_PROJECT";
const STARTED_IN = "VMODKIT_VITEST_STARTED_IN";

/** A program that a test starts inherits the environment, but not this mark. */
export function isVitestWorker(): boolean {
  return "__vitest_worker__" in globalThis;
}

export function workerEnvironment(root: string): Record<string, string> {
  return { [PROJECT]: root, [STARTED_IN]: process.cwd() };
}

/** A test that changes the current folder means the project in that folder. */
export function projectOfWorker(): string | undefined {
  const applies = isVitestWorker() && process.env[STARTED_IN] === process.cwd();
  return applies ? process.env[PROJECT] : undefined;
}
