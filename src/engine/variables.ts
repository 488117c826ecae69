/** VCL's variables in `ctx`, from the list that C++ has. */
import { guarded, type Advice } from "./guard.ts";
import { handleOf, idOf } from "./handles.ts";
import { headersOf } from "./headers.ts";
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

interface Variable {
  name: string;
  index: number;
  /** "IP", the type of a handle, or empty. */
  kind: string;
}

const indexes = new Map<string, number>();

function indexOf(name: string): number {
  const index = indexes.get(name);
  if (index === undefined) throw new TypeError(`VCL has no variable ${name}`);
  return index;
}

/** The variables of each group, such as "req". */
export const GROUPS = new Map<string, Variable[]>();

for (let index = 0, line; (line = describe(index)) !== null; index++) {
  const [path = "", kind = ""] = line.split(" ");
  indexes.set(path, index);
  // `beresp.backend.name` is a member of the backend.
  const [group = "", name, more] = path.split(".");
  if (name === undefined || more !== undefined || path === STORAGE) continue;
  if (!GROUPS.has(group)) GROUPS.set(group, []);
  GROUPS.get(group)?.push({ name, index, kind });
}

function defineVariable(ctx: object, group: object, { name, index, kind }: Variable): void {
  const isHandle = kind !== "" && kind !== "IP";
  Object.defineProperty(group, name, {
    get: isHandle ? () => handleOf(kind, get(ctx, index)) : () => get(ctx, index),
    set: (value: unknown) => set(ctx, index, isHandle && kind !== "BODY" ? idOf(value) : value),
  });
  if (kind !== "IP") return;
  Object.defineProperty(group, "port", {
    get: () => getPort(ctx, index),
    set(): never {
      throw new TypeError("a port cannot be set");
    },
  });
}

/** An object such as `ctx.req`. */
export function groupOf(ctx: object, name: string): object {
  const group = {};
  const variables = GROUPS.get(name) ?? [];
  for (const variable of variables) defineVariable(ctx, group, variable);
  if (MESSAGES.includes(name))
    Object.defineProperty(group, "headers", { value: headersOf(ctx, name), writable: true });
  if (REQUESTS.includes(name))
    Object.assign(group, { bytes: () => bodyBytes(ctx), text: () => bodyText(ctx) });
  const advice: Advice = {
    set: () => `write one of ${variables.map((variable) => variable.name).join(", ")}`,
    delete: (key) => `if VCL can unset it, write ctx.unset("${name}.${key.slice(1)})`,
  };
  return guarded(group, `ctx.${name}`, advice, true);
}

export function readVariable(ctx: object, name: string): unknown {
  return get(ctx, indexOf(name));
}

export function unsetVariable(ctx: object, name: string): void {
  unset(ctx, indexOf(name));
}

export function storageNamed(ctx: object, name: string): unknown {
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
