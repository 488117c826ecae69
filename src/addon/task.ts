/** Several calls in one request. */
import type { Subroutine } from "../model/scopes.ts";
import { WORKSPACE, type LogRecord, type NativeModule } from "./addon.ts";
import type { Calls, Place } from "./calls.ts";
import {
  facilitiesOfTask,
  type FacilitiesOfTask,
  type FacilityTaskOptions,
} from "./facilities/facilities.ts";
import { Message, MESSAGES, type HeaderValues } from "./message.ts";
import { endingTask } from "./waiting.ts";

type MessageName = keyof typeof MESSAGES;

export interface TaskOptions
  extends Partial<Record<MessageName, HeaderValues>>, FacilityTaskOptions {
  subroutine?: Subroutine;
  /** In bytes, 64 KiB by default. */
  workspace?: number;
  /** VCL's `now`, in seconds since the epoch. */
  now?: number;
}

/** It ends with its callback, or with the promise that the callback returns. */
export interface Task<Functions> extends Readonly<Record<MessageName, Message>>, FacilitiesOfTask {
  readonly call: Functions;
  /** Where the next calls run. By default `synth`, or where `restrict` lets a function run. */
  subroutine?: Subroutine;
  logs(): LogRecord[];
  /** What has been written to the synthetic body. */
  body(): string;
}

/** The face of a task that has begun. */
export function taskOf<Functions>(
  native: NativeModule,
  calls: Calls,
  id: number,
  options: TaskOptions,
): Task<Functions> & Place {
  const messages = (Object.keys(MESSAGES) as MessageName[]).map((which) => [
    which,
    new Message(native, id, which, options[which]),
  ]);
  const place = { id, subroutine: options.subroutine };
  return Object.assign(
    place,
    Object.fromEntries(messages) as Record<MessageName, Message>,
    facilitiesOfTask(native, id, options),
    {
      call: calls.at(place) as Functions,
      logs: () => native.logs(id),
      body: () => native.body(id),
    },
  );
}

export function runTask<Functions, T>(
  native: NativeModule,
  calls: Calls,
  work: (task: Task<Functions> & Place) => T,
  options: TaskOptions = {},
): T {
  const { workspace = WORKSPACE } = options;
  if (!Number.isInteger(workspace) || workspace < 0 || workspace > 2 ** 30) {
    throw new TypeError("workspace must be a whole number of bytes, up to 1 GiB");
  }
  const id = native.begin(workspace, options.now);
  return endingTask(native, id, () => {
    const task = taskOf<Functions>(native, calls, id, options);
    return calls.within(task, () => work(task));
  });
}
