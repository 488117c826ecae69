/** The request body, the hash, ACLs, subroutines, bans and purges in `loadVmod`. */
import type { NativeModule } from "../addon.ts";

/** What `TaskOptions` gains. */
export type RequestTaskOptions = object;
/** What `Task` gains. */
export type RequestOfTask = object;
/** What `LoadedVmod` gains. The task of `init` has it too. */
export type RequestOfModule = object;

export function requestOfTask(
  native: NativeModule,
  task: number,
  options: RequestTaskOptions,
): RequestOfTask {
  return {};
}

export function requestOfModule(native: NativeModule): RequestOfModule {
  return {};
}
