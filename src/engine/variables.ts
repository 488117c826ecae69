/** Gives `ctx` VCL's variables, from the list that C++ has. */
import { handleOf, idOf } from "./handles.ts";
import { MessageHeaders } from "./headers.ts";
import { native } from "./host.ts";

const describe = native<(index: number) => string | null>("variable.describe");
const get = native<(ctx: object, index: number, storage?: string) => unknown>("variable.get");
const getPort = native<(ctx: object, index: number) => number>("variable.port");
const set = native<(ctx: object, index: number, value: unknown) => void>("variable.set");
const unset = native<(ctx: object, index: number) => void>("variable.unset");
const bodyBytes = native<(ctx: object) => Uint8Array>("body.bytes");
const bodyText = native<(ctx: object) => string>("body.text");

const MESSAGES = ["req", "req_top", "resp", "obj", "obj_stale", "bereq", "beresp"];
const REQUESTS = ["req", "bereq"];
const STORAGE = "storage.<name>";

/** An object such as `ctx.req`. */
interface Group {
  readonly _ctx: object;
}

const indexes = new Map<string, number>();

function indexOf(name: string): number {
  const index = indexes.get(name);
  if (index === undefined) throw new TypeError(`VCL has no variable ${name}`);
  return index;
}

function getter(target: object, name: string, read: (this: Group) => unknown): void {
  Object.defineProperty(target, name, { get: read, enumerable: true });
}

function defineGroup(context: object, name: string): object {
  const prototype = {};
  getter(context, name, function () {
    // A misspelt name must not be set without a word.
    return Object.preventExtensions({ __proto__: prototype, _ctx: this });
  });
  if (MESSAGES.includes(name)) {
    getter(prototype, "headers", function () {
      return new MessageHeaders(this._ctx, name);
    });
  }
  if (!REQUESTS.includes(name)) return prototype;
  return Object.assign(prototype, {
    bytes(this: Group): Uint8Array {
      return bodyBytes(this._ctx);
    },
    text(this: Group): string {
      return bodyText(this._ctx);
    },
  });
}

/** `kind` is "IP", the type of a handle, or empty. */
function defineVariable(group: object, name: string, index: number, kind: string): void {
  const isHandle = kind !== "" && kind !== "IP";
  Object.defineProperty(group, name, {
    get(this: Group): unknown {
      return isHandle ? handleOf(kind, get(this._ctx, index)) : get(this._ctx, index);
    },
    set(this: Group, value: unknown) {
      set(this._ctx, index, isHandle && kind !== "BODY" ? idOf(value) : value);
    },
  });
  if (kind !== "IP") return;
  getter(group, "port", function () {
    return getPort(this._ctx, index);
  });
}

function storageNamed(ctx: object, name: string): unknown {
  const handle = handleOf("STEVEDORE", get(ctx, indexOf(STORAGE), name));
  const figure = (member: string): unknown => get(ctx, indexOf(`${STORAGE}.${member}`), name);
  return {
    handle,
    get free_space() {
      return figure("free_space");
    },
    get used_space() {
      return figure("used_space");
    },
    get happy() {
      return figure("happy");
    },
  };
}

export function defineVariables(context: object): void {
  const groups = new Map<string, object>();
  for (let index = 0, line; (line = describe(index)) !== null; index++) {
    const [name = "", kind = ""] = line.split(" ");
    indexes.set(name, index);
    // `beresp.backend.name` is a member of the backend.
    const [first = "", second, third] = name.split(".");
    if (second === undefined || third !== undefined || name === STORAGE) continue;
    const group = groups.get(first) ?? defineGroup(context, first);
    groups.set(first, group);
    defineVariable(group, second, index, kind);
  }
  const now = indexOf("now");
  getter(context, "now", function () {
    return get(this, now);
  });
  Object.assign(context, {
    unset(this: object, name: string): void {
      unset(this, indexOf(name));
    },
    storage(this: object, name: string): unknown {
      return storageNamed(this, name);
    },
  });
}
