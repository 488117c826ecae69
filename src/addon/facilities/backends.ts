/** Directors and backends in `loadVmod`. */
import type { NativeModule } from "../addon.ts";

/** What `TaskOptions` gains. */
export type BackendsTaskOptions = object;
/** What `Task` gains. */
export type BackendsOfTask = object;
/** What `LoadedVmod` gains. The task of `init` has it too. */
export type BackendsOfModule = object;

export function backendsOfTask(
  native: NativeModule,
  task: number,
  options: BackendsTaskOptions,
): BackendsOfTask {
  return {};
}

export function backendsOfModule(native: NativeModule): BackendsOfModule {
  return {};
}
