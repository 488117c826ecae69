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

/** One object for each thing, so that `===` works. */
const known = new Map<number, Handle>();

export function handleOf(kind: string, id: unknown): unknown {
  if (typeof id !== "number") return id;
  let handle = known.get(id);
  // A BODY from vcl_init has a negative number, which each later call uses again.
  if (handle?.kind !== kind)
    known.set(id, (handle = new (kind === "BACKEND" ? Backend : Handle)(kind, id)));
  return handle;
}

export function idOf(handle: unknown): unknown {
  return Handle.idOf(handle);
}
