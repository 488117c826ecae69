/** What the SDK's facilities add to a task and to a loaded module. */
import type { NativeModule } from "../addon.ts";
import * as backends from "./backends.ts";
import * as request from "./request.ts";
import * as timers from "./timers.ts";
import * as variables from "./variables.ts";

export type FacilityTaskOptions = variables.VariablesTaskOptions & request.RequestTaskOptions;
export type FacilitiesOfTask = variables.VariablesOfTask &
  request.RequestOfTask &
  backends.BackendsOfTask;
export type FacilitiesOfModule = variables.VariablesOfModule &
  request.RequestOfModule &
  backends.BackendsOfModule &
  timers.TimersOfModule;

/** Also applies the options to the task. */
export function facilitiesOfTask(
  native: NativeModule,
  task: number,
  options: FacilityTaskOptions,
): FacilitiesOfTask {
  return {
    ...variables.variablesOfTask(native, task, options),
    ...request.requestOfTask(native, task, options),
    ...backends.backendsOfTask(native, task),
  };
}

export function facilitiesOfModule(native: NativeModule): FacilitiesOfModule {
  return {
    ...variables.variablesOfModule(native),
    ...request.requestOfModule(native),
    ...backends.backendsOfModule(native),
    ...timers.timersOfModule(native),
  };
}
