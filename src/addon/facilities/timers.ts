/** Background work in `loadVmod`. */
import type { NativeModule } from "../addon.ts";

/** What `TaskOptions` gains. */
export type TimersTaskOptions = object;
/** What `Task` gains. */
export type TimersOfTask = object;
/** What `LoadedVmod` gains. The task of `init` has it too. */
export type TimersOfModule = object;

export function timersOfTask(
  native: NativeModule,
  task: number,
  options: TimersTaskOptions,
): TimersOfTask {
  return {};
}

export function timersOfModule(native: NativeModule): TimersOfModule {
  return {};
}
