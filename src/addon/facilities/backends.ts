/** Directors and backends in `loadVmod`. */
import type { NativeModule } from "../addon.ts";

/** A BACKEND, for the loaded module that made it. Compare backends by name. */
export interface Backend {
  readonly kind: "BACKEND";
  readonly name: string;
}

/** A PROBE. It never runs. */
export interface Probe {
  readonly kind: "PROBE";
  readonly name: string;
}

/** A director, or a backend with the options that the module gave it. Times are in seconds. */
export interface ListedBackend {
  backend: Backend;
  name: string;
  healthy: boolean;
  /** Only a director has them. */
  members?: { name: string; healthy: boolean; weight?: number }[];
  address?: string;
  path?: string;
  hostHeader?: string;
  connectTimeout?: number;
  firstByteTimeout?: number;
  betweenBytesTimeout?: number;
  maxConnections?: number;
  proxyHeader?: number;
  /** The name of the probe. */
  probe?: string;
}

/** What a module's function returns for a BACKEND. */
type AnyBackend = Pick<Backend, "kind">;

const HEALTH = { healthy: true, sick: false, auto: undefined };

/** What `Task` gains. */
export interface BackendsOfTask {
  /** The backend that a fetch with this task's `bereq` would use. */
  resolve(backend: AnyBackend | null): Backend | null;
}

/** What `LoadedVmod` gains. The task of `init` has it too. */
export interface BackendsOfModule extends BackendsOfTask {
  /** Stands for a `backend` declaration. It is healthy, and connects to nothing. */
  backend(name: string): Backend;
  /** Stands for a `probe` declaration. */
  probe(name: string): Probe;
  /** Like `backend.set_health`. */
  setHealth(backend: AnyBackend | null, health: keyof typeof HEALTH): void;
  /** Like `backend.list -p`, for the directors and backends that the module has made and holds. */
  backends(): ListedBackend[];
}

function checkedName(name: unknown, what: string): string {
  if (typeof name === "string" && /^[a-z][\w-]*$/i.test(name)) return name;
  throw new TypeError(
    `${JSON.stringify(name)} cannot name a ${what}; use a letter, and then letters, digits, _ and -`,
  );
}

function resolver(native: NativeModule, task?: number): BackendsOfTask {
  return {
    resolve: (backend) =>
      backend === null ? null : (native.control("resolve", backend, task) as Backend | null),
  };
}

export function backendsOfTask(native: NativeModule, task: number): BackendsOfTask {
  return resolver(native, task);
}

export function backendsOfModule(native: NativeModule): BackendsOfModule {
  return {
    ...resolver(native),
    backend: (name) => native.control("addBackend", checkedName(name, "backend")) as Backend,
    probe: (name) => native.control("addProbe", checkedName(name, "probe")) as Probe,
    setHealth(backend, health) {
      if (!Object.hasOwn(HEALTH, health)) {
        throw new TypeError(`unknown health ${JSON.stringify(health)}; use healthy, sick or auto`);
      }
      native.control("setHealth", backend, HEALTH[health]);
    },
    backends: () => native.control("listBackends") as ListedBackend[],
  };
}
