/** Makes `ctx`. Each call from vcl_init gets a new one, and all later calls get one from the image. */
import { guarded } from "./guard.ts";
import { idOf } from "./handles.ts";
import { native } from "./host.ts";
import { sharedValues, taskValues } from "./stored.ts";
import { groupOf, GROUPS, readVariable, storageNamed, unsetVariable } from "./variables.ts";
import type { Context, Counter, HeaderMap, Message } from "./vmod.ts";

type Data = string | Uint8Array;

const hash = native<(ctx: object, data: Data) => void>("hash");
const synthetic = native<(ctx: object, data: Data) => void>("synthetic");
const ban = native<(ctx: object, parts: string) => void>("ban");
const subroutine = native<(ctx: object) => string | null>("subroutine");
const vclName = native<(ctx: object) => string>("vclName");
const objectName = native<(ctx: object) => string | null>("objectName");
const readText = native<(ctx: object, path: string) => string>("file.text");
const readBytes = native<(ctx: object, path: string) => Uint8Array>("file.bytes");
const aclMatches = native<(ctx: object, acl: unknown, ip: unknown) => boolean>("acl.matches");
const regexMatches = native<(ctx: object, id: unknown, text: unknown) => boolean>("regex.matches");
const counterName = native<(index: number) => string | null>("counter.name");
const count =
  native<(ctx: object, index: number, action: string, amount?: unknown) => number>(
    "counter.change",
  );

function counter(ctx: object, index: number, path: string): Counter {
  const methods: Counter = {
    add: (amount = 1) => void count(ctx, index, "add", amount),
    subtract: (amount = 1) => void count(ctx, index, "subtract", amount),
    set: (value) => void count(ctx, index, "set", value),
    value: () => count(ctx, index, "value"),
  };
  return guarded(methods, path, {
    set: () => `write ${path}.add(amount) or ${path}.set(value)`,
    delete: () => `write ${path}.set(0)`,
  });
}

function countersOf(ctx: object): object {
  const counters = {};
  for (let index = 0, name; (name = counterName(index)) !== null; index++)
    Object.defineProperty(counters, name, { value: counter(ctx, index, `ctx.counters.${name}`) });
  return guarded(counters, "ctx.counters", {
    set: (name) => `write ctx.counters[${name}].set(value)`,
    delete: (name) => `write ctx.counters[${name}].set(0)`,
  });
}

function headerNamed(ctx: Context, header: string): [HeaderMap, string] {
  const at = header.indexOf(".http.");
  const message = ctx[header.slice(0, at) as Message] as { headers?: HeaderMap } | undefined;
  if (at >= 0 && message?.headers) return [message.headers, header.slice(at + ".http.".length)];
  throw new TypeError(`${header} is not the name of a header, such as req.http.Host`);
}

function banText(condition: unknown): string {
  const isPart = (part: unknown) => typeof part === "string" && !part.includes("\0");
  if (Array.isArray(condition) && condition.length === 3 && condition.every(isPart))
    return `${condition.join("\0")}\0`;
  throw new TypeError(
    'each condition of a ban is three strings without NUL, as in ctx.ban(["req.url", "==", url])',
  );
}

function refuseAsValue(): never {
  throw new TypeError("ctx is used as a value; the first parameter of each function must be ctx");
}

const members = {
  // An author who forgets `ctx` gets it in the place of the first argument.
  [Symbol.toPrimitive]: refuseAsValue,
  toJSON: refuseAsValue,
  get now(): unknown {
    return readVariable(this, "now");
  },
  get subroutine(): string | null {
    return subroutine(this);
  },
  get vclName(): string {
    return vclName(this);
  },
  get objectName(): string | null {
    return objectName(this);
  },
  getHeader(this: Context, header: string): string | null {
    const [headers, name] = headerNamed(this, header);
    return headers.get(name);
  },
  setHeader(this: Context, header: string, value: string | null): void {
    const [headers, name] = headerNamed(this, header);
    if (value === null) headers.delete(name);
    else headers.set(name, value);
  },
  unset(name: string): void {
    unsetVariable(this, name);
  },
  storage(name: string): unknown {
    return storageNamed(this, name);
  },
  hashData(data: Data): void {
    hash(this, data);
  },
  synthetic(data: Data): void {
    synthetic(this, data);
  },
  ban(...conditions: unknown[]): void {
    ban(this, conditions.map(banText).join(""));
  },
  readFile(path: string): string {
    return readText(this, path);
  },
  readFileBytes(path: string): Uint8Array {
    return readBytes(this, path);
  },
  matches(handle: { kind?: string } | null, subject: unknown): boolean {
    return (handle?.kind === "REGEX" ? regexMatches : aclMatches)(this, idOf(handle), subject);
  },
};

/** For the files in facilities/, which are bundled only with a body that names their methods. */
export function addMethods(methods: Partial<Context> & ThisType<Context>): void {
  Object.assign(members, methods);
}

/** Each of these is made at its first use, so that a call from vcl_init stays cheap. */
const PARTS = new Map<string, (ctx: object) => object>([
  ["task", (ctx) => taskValues(ctx, "task")],
  ["top", (ctx) => taskValues(ctx, "top")],
  ["shared", sharedValues],
  ["counters", countersOf],
  ...Array.from(GROUPS.keys(), (name) => [name, (ctx: object) => groupOf(ctx, name)] as const),
]);

/** The object behind the guard of each `ctx`. */
const targets = new WeakMap<object, object>();

for (const [name, make] of PARTS) {
  Object.defineProperty(members, name, {
    get(this: object): object {
      const value = make(this);
      Object.defineProperty(targets.get(this), name, { value, writable: true });
      return value;
    },
  });
}

export function newContext(): object {
  const target = Object.create(members) as object;
  const ctx = guarded(target, "ctx", {
    set: (name) => `to keep a value, write ctx.task.set(${name}, value)`,
    delete: (name) => `to remove a value, write ctx.task.delete(${name})`,
  });
  targets.set(ctx, target);
  return ctx;
}

/** With all its parts, since each call would make them again. */
export function wholeContext(): object {
  const ctx = newContext();
  for (const name of PARTS.keys()) Reflect.get(ctx, name);
  return ctx;
}
