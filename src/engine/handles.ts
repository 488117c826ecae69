/** The objects that stand for ACLs, backends and the like. C++ knows each by a number. */
import { native } from "./host.ts";

const nameOf = native<(id: number) => string>("backend.name");
const isHealthy = native<(id: number) => boolean>("backend.healthy");

class Handle {
  readonly #id: number;

  constructor(
    readonly kind: string,
    id: number,
  ) {
    this.#id = id;
  }

  /** Anything else stays as it is, or becomes an object, so that C++ refuses it. */
  static idOf(value: unknown): unknown {
    if (typeof value === "number") return {};
    return typeof value === "object" && value !== null && #id in value ? value.#id : value;
  }
}

class Backend extends Handle {
  get name(): string {
    return nameOf(Handle.idOf(this) as number);
  }

  get healthy(): boolean {
    return isHealthy(Handle.idOf(this) as number);
  }
}

/** As `most_handles_per_call` in native/engine/values.cpp. */
const MOST_PER_CALL = 256;

/**
 * One object for each thing, so that `===` works. A handle of vcl_init has a positive number and
 * stays. Any other has a negative number, and gives its place to a handle of a later call.
 */
const known = new Map<number, Handle>();

export function handleOf(kind: string, id: unknown): unknown {
  if (typeof id !== "number") return id;
  const place = id > 0 ? id : id % MOST_PER_CALL;
  const last = known.get(place);
  if (idOf(last) === id) return last;
  const handle = new (kind === "BACKEND" ? Backend : Handle)(kind, id);
  known.set(place, handle);
  return handle;
}

export function idOf(handle: unknown): unknown {
  return Handle.idOf(handle);
}
