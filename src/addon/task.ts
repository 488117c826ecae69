/** Several calls in one request. */
import type { Subroutine } from "../model/scopes.ts";
import type { LogRecord, NativeModule } from "./addon.ts";
import type { Calls } from "./calls.ts";
import {
  facilitiesOfTask,
  type FacilitiesOfTask,
  type FacilityTaskOptions,
} from "./facilities/facilities.ts";
import { Message, MESSAGES, type HeaderValues } from "./message.ts";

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

export function runTask<Functions, T>(
  native: NativeModule,
  calls: Calls,
  work: (task: Task<Functions>) => T,
  options: TaskOptions = {},
): T {
  const { workspace = 64 * 1024 } = options;
  if (!Number.isInteger(workspace) || workspace < 0 || workspace > 2 ** 30) {
    throw new TypeError("workspace must be a whole number of bytes, up to 1 GiB");
  }
  const id = native.begin(workspace, options.now);
  const end = (): void => native.end(id);
  try {
    const messages = (Object.keys(MESSAGES) as MessageName[]).map((which) => [
      which,
      new Message(native, id, which, options[which]),
    ]);
    const place = { id, subroutine: options.subroutine };
    const task = Object.assign(
      place,
      Object.fromEntries(messages) as Record<MessageName, Message>,
      facilitiesOfTask(native, id, options),
      {
        call: calls.at(place) as Functions,
        logs: () => native.logs(id),
        body: () => native.body(id),
      },
    );
    const result = calls.within(place, () => work(task));
    if (result instanceof Promise) return result.finally(end) as T;
    end();
    return result;
  } catch (error) {
    try {
      end();
    } catch {
      // The module was disposed of, and the task with it. The first error says more.
    }
    throw error;
  }
}
