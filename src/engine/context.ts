/** The prototype of `ctx`. The engine makes an object of it for each call. */
import { idOf } from "./handles.ts";
import { MessageHeaders } from "./headers.ts";
import { native } from "./host.ts";
import { SharedStore, TaskStore } from "./stored.ts";
import { defineVariables } from "./variables.ts";
import type { Counter } from "./vmod.ts";

type Data = string | Uint8Array;

const hash = native<(ctx: object, data: Data) => void>("hash");
const synthetic = native<(ctx: object, data: Data) => void>("synthetic");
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

function counter(ctx: object, index: number): Counter {
  return {
    add: (amount = 1) => void count(ctx, index, "add", amount),
    subtract: (amount = 1) => void count(ctx, index, "subtract", amount),
    set: (value) => void count(ctx, index, "set", value),
    value: () => count(ctx, index, "value"),
  };
}

const counters = {};
for (let index = 0, name; (name = counterName(index)) !== null; index++) {
  const own = index;
  Object.defineProperty(counters, name, {
    get(this: { _ctx: object }) {
      return counter(this._ctx, own);
    },
  });
}

function headerNamed(ctx: object, header: string): [MessageHeaders, string] {
  const at = header.indexOf(".http.");
  if (at < 0) throw new TypeError(`${header} is not the name of a header, such as req.http.Host`);
  return [new MessageHeaders(ctx, header.slice(0, at)), header.slice(at + ".http.".length)];
}

function refuseAsValue(): never {
  throw new TypeError("ctx is used as a value; the first parameter of each function must be ctx");
}

export const context = {
  // An author who forgets `ctx` gets it in the place of the first argument.
  [Symbol.toPrimitive]: refuseAsValue,
  toJSON: refuseAsValue,
  // `ctx.task.user = ...` would be lost with the object, so it must throw.
  get task(): TaskStore {
    return Object.preventExtensions(new TaskStore(this));
  },
  get shared(): SharedStore {
    return Object.preventExtensions(new SharedStore(this));
  },
  get counters(): object {
    return { __proto__: counters, _ctx: this };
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
  getHeader(header: string): string | null {
    const [headers, name] = headerNamed(this, header);
    return headers.get(name);
  },
  setHeader(header: string, value: string | null): void {
    const [headers, name] = headerNamed(this, header);
    if (value === null) headers.delete(name);
    else headers.set(name, value);
  },
  hashData(data: Data): void {
    hash(this, data);
  },
  synthetic(data: Data): void {
    synthetic(this, data);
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

defineVariables(context);
