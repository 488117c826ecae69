/** Loads the native addon when it is first needed, and gives it types. */
import { createRequire } from "node:module";
import { messageOf, VmodkitError } from "../model/errors.ts";
import { PACKAGE_ROOT } from "../system/package.ts";

/** `VMK_LINK_VERSION` in native/hosts/node/link.h. */
const VERSION = 6;

/** A task's, unless a test says otherwise. */
export const WORKSPACE = 64 * 1024;

export type AnyFunction = (...args: unknown[]) => unknown;

export interface LogRecord {
  /** As varnishlog shows it: `ReqURL`, `VCL_Log`, `Error`. */
  tag: string;
  text: string;
}

/** A task is named by a number, and 0 is a task of one call. Subroutines count as in host.h. */
export interface NativeModule {
  /** Whether the module can fetch. The results of type `unknown` then need `finished`. */
  waits(): boolean;
  resume(run: number): unknown;
  load(standInServer?: string): unknown;
  /** A method has its `object`, a function is `direct`, and a constructor has neither. */
  callables(): { name: string; object?: string; direct?: AnyFunction }[];
  invoke(
    task: number,
    subroutine: number,
    index: number,
    subject: number | string,
    ...args: unknown[]
  ): unknown;
  setWarm(warm: boolean): unknown;
  begin(workspace: number, now?: number, isBrief?: boolean): number;
  end(task: number): void;
  endAll(): void;
  lines(task: number, message: number): string[];
  setLines(task: number, message: number, lines: string[]): void;
  body(task: number): string;
  logs(task: number): LogRecord[];
  startFilter(task: number, name: string, message: number, status: number, length: number): boolean;
  /** Without bytes, it ends the body. */
  feedFilter(task: number, bytes?: Buffer): unknown;
  counters(): Record<string, number>;
  /** See native/addon/controls.hpp. */
  control(name: string, ...args: unknown[]): unknown;
  dispose(): void;
}

export interface NativeInstance {
  read(): { names?: string[]; values: Float64Array };
  close(): void;
}

export interface Batch {
  json: string;
  status: "more" | "idle" | "overrun" | "restart" | "unreadable";
}

export interface NativeLog {
  read(): Promise<Batch>;
  close(): void;
}

interface Addon {
  version: number;
  /** From now on, a module's crash runs this command with a trace on its standard input. */
  reportCrashes(command: string[]): void;
  Module: new (
    file: string,
    vclName: string,
    failure: new (message: string) => Error,
  ) => NativeModule;
  Instance: new (reader: string, name: string | undefined) => NativeInstance;
  Log: new (
    reader: string,
    name: string | undefined,
    grouping: string,
    query: string,
    tags: string,
    fromStart: boolean,
  ) => NativeLog;
}

let loaded: Addon | undefined;

export function addon(): Addon {
  const fix = "run: npm rebuild vmodkit, which needs g++, make and python3";
  try {
    loaded ??= (createRequire(import.meta.url)("node-gyp-build") as (root: string) => Addon)(
      PACKAGE_ROOT,
    );
  } catch (cause) {
    const reason = messageOf(cause).split("\n")[0] ?? "";
    throw new VmodkitError("environment", `vmodkit's addon does not load: ${reason}; ${fix}`, {
      cause,
    });
  }
  if (loaded.version === VERSION && "reportCrashes" in loaded) return loaded;
  throw new VmodkitError("mismatch", `the addon is from another version of vmodkit; ${fix}`);
}
