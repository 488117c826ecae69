/** Runs a module's C++ inside Node. */
import { messageOf, VclError, VmodkitError } from "../model/errors.ts";
import type { ProjectOptions } from "../project/layout.ts";
import { packagePath } from "../system/package.ts";
import { addon, type AnyFunction, type LogRecord, type NativeModule } from "./addon.ts";
import { fetchFromBackend } from "./backend-fetch.ts";
import { Calls } from "./calls.ts";
import { facilitiesOfModule, type FacilitiesOfModule } from "./facilities/facilities.ts";
import { openFilter, type FilterOptions, type FilterStream } from "./filter.ts";
import { currentLibrary } from "./library.ts";
import { ProcessScope, type Lease } from "./process-scope.ts";
import { startStandInServer, type Answer, type StandInServer } from "./stand-in-server.ts";
import { runTask, type Task, type TaskOptions } from "./task.ts";
import { finished } from "./waiting.ts";

/** Each module's generated `.d.ts` adds itself here. */
// eslint-disable-next-line @typescript-eslint/no-empty-object-type
export interface Vmods {}

type Facts<Name> = Name extends keyof Vmods
  ? Vmods[Name]
  : { calls: Record<string, AnyFunction>; counter: string };
type FunctionsOf<Name> = Facts<Name> extends { calls: infer Functions } ? Functions : never;
type CounterOf<Name> =
  Facts<Name> extends { counter: infer Counter extends string } ? Counter : never;

export interface LoadOptions<Name extends string = string, Made = unknown> extends ProjectOptions {
  /** Stands for `vcl_init`. If it throws, all that it made is released. */
  init?: (task: Task<FunctionsOf<Name>> & FacilitiesOfModule) => Made;
  /** Stands for `vcl_fini`, and runs in `dispose()`. */
  fini?: (task: Task<FunctionsOf<Name>>) => void;
  /** Answers each `fetch` of a TypeScript body, in place of the network. */
  fetch?: Answer;
  /** The name of the VCL, `boot` by default. */
  vclName?: string;
  /**
   * Which process state the module gets. By default it is `"shared"` by all such loads in this
   * process. `"empty"` is a new one. An earlier result of `loadVmod` gives the state of that load.
   */
  processState?: "shared" | "empty" | Pick<LoadedVmod, "dispose">;
}

/** A module as one VCL has it. */
export interface LoadedVmod<Name extends string = string, Made = unknown>
  extends Disposable, FacilitiesOfModule {
  /** What `init` has returned, such as the objects that it made. */
  readonly made: Made;
  /** Each call is a task of its own. */
  readonly call: FunctionsOf<Name>;
  /** Several calls in one task. Returns what `work` returns. */
  readonly task: <T>(work: (task: Task<FunctionsOf<Name>>) => T, options?: TaskOptions) => T;
  /** One body's way through one of the module's filters. */
  readonly filter: (name: string, options?: FilterOptions<FunctionsOf<Name>>) => FilterStream;
  /** Asks a backend that makes its own response. `url` is a path, or has a host too. */
  readonly fetch: (
    backend: { readonly kind: "BACKEND" } | null,
    url: string,
    init?: RequestInit,
  ) => Promise<Response>;
  /** The module's own as `NAME`, and those of its further sets as `SET.NAME`. */
  readonly counters: () => Record<CounterOf<Name>, number> & Partial<Record<string, number>>;
  /** The records of all tasks so far. */
  readonly logs: () => LogRecord[];
  /** Discards the VCL. Any other use throws from then on. */
  readonly dispose: () => void;
}

/** Without the options of this Node, which may ask for a debugger or a loader. */
const CRASH_REPORTER = [
  "/bin/sh",
  "-c",
  'NODE_OPTIONS= exec "$0" "$1"',
  process.execPath,
  packagePath("dist/addon/crash-reporter.js"),
];

/** By each load's `dispose`, which is also in an object that was spread from the load. */
const scopes = new WeakMap<() => void, ProcessScope | "shared">();

function scopeOf(choice: LoadOptions["processState"]): ProcessScope | "shared" {
  const wanted = choice ?? "shared";
  if (wanted === "shared") return wanted;
  if (wanted === "empty") return new ProcessScope();
  const scope = scopes.get(wanted.dispose);
  if (scope) return scope;
  throw new TypeError('processState must be "shared", "empty" or a result of loadVmod');
}

function open({ file, release }: Lease, vclName: string): NativeModule {
  const { Module } = addon();
  addon().reportCrashes(CRASH_REPORTER);
  try {
    return new Module(file, vclName, VclError);
  } catch (cause) {
    release();
    throw new VmodkitError("environment", `cannot load the module: ${messageOf(cause)}`, { cause });
  }
}

/** Loads one of the project's modules, after building it for Node if that is needed. */
export async function loadVmod<Name extends string, Made = unknown>(
  name: Name,
  options: LoadOptions<Name, Made> = {},
): Promise<LoadedVmod<Name, Awaited<Made>>> {
  const { init, fini, vclName = "boot" } = options;
  const scope = scopeOf(options.processState);
  addon(); // Before a build that would be in vain.
  const file = await currentLibrary(name, options);
  const lease = scope === "shared" ? { file, release: () => undefined } : scope.lease(file);
  const native = open(lease, vclName);
  const calls = new Calls(native);
  const facilities = facilitiesOfModule(native);
  let made: unknown;
  let server: StandInServer | undefined;
  let isLoaded = false;
  let disposed = false;
  const dispose = (): void => {
    if (disposed) return;
    native.endAll();
    disposed = true;
    try {
      native.setWarm(false);
      if (fini && isLoaded) runTask(native, calls, fini, { subroutine: "fini" });
    } finally {
      native.dispose();
      lease.release();
      server?.stop();
    }
  };
  scopes.set(dispose, scope);

  try {
    server = options.fetch && (await startStandInServer(options.fetch));
    await finished(native, native.load(server?.socket));
    isLoaded = true;
    const work = (task: Task<FunctionsOf<Name>>): unknown =>
      init?.(Object.assign(task, facilities));
    if (init) made = await runTask(native, calls, work, { subroutine: "init" });
    await finished(native, native.setWarm(true));
  } catch (error) {
    try {
      dispose();
    } catch {
      // vcl_fini runs after a failed vcl_init, as in varnishd, but the first error is the cause.
    }
    throw error;
  }
  return {
    ...facilities,
    made: made as Awaited<Made>,
    call: calls.at() as FunctionsOf<Name>,
    task: (work, taskOptions) => runTask(native, calls, work, taskOptions),
    filter: (filterName, filterOptions) => openFilter(native, calls, filterName, filterOptions),
    fetch: (backend, url, request) => fetchFromBackend(native, calls, backend, url, request),
    counters: () => native.counters(),
    logs: () => native.logs(0),
    dispose,
    [Symbol.dispose]: dispose,
  };
}
