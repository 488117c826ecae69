/** VCL's variables in `loadVmod`. */
import type { NativeModule } from "../addon.ts";

/** What `TaskOptions` gains. */
export type VariablesTaskOptions = object;
/** What `Task` gains. */
export type VariablesOfTask = object;
/** What `LoadedVmod` gains. The task of `init` has it too. */
export type VariablesOfModule = object;

export function variablesOfTask(
  native: NativeModule,
  task: number,
  options: VariablesTaskOptions,
): VariablesOfTask {
  return {};
}

export function variablesOfModule(native: NativeModule): VariablesOfModule {
  return {};
}
