/** `ctx.task`, `ctx.top` and `ctx.shared`. Their values lie outside the engine, as JSON. */
import { guardedMap } from "./guard.ts";
import { native } from "./host.ts";
import type { SharedValues, TaskValues } from "./vmod.ts";

type Get = (ctx: object, key: string) => string | undefined;
type Put = (ctx: object, key: string, value: string, ttl?: number) => void;
type Delete = (ctx: object, key: string) => boolean;
type Add = (ctx: object, key: string, amount: number | bigint, ttl?: number) => number;
type Swap = (ctx: object, key: string, old: string | null, value: string, ttl?: number) => boolean;

function nativesOf(store: string): { get: Get; set: Put; delete: Delete } {
  return {
    get: native<Get>(`${store}.get`),
    set: native<Put>(`${store}.set`),
    delete: native<Delete>(`${store}.delete`),
  };
}

const STORES = { task: nativesOf("task"), top: nativesOf("top"), shared: nativesOf("shared") };
const add = native<Add>("shared.add");
const compareAndSet = native<Swap>("shared.compareAndSet");

/** What JSON would change without a word, or nothing. */
function problemOf(value: unknown): string | undefined {
  if (value === null || typeof value === "string" || typeof value === "boolean") return undefined;
  if (typeof value === "number") return Number.isFinite(value) ? undefined : String(value);
  if (typeof value !== "object") return value === undefined ? "undefined" : `a ${typeof value}`;
  const prototype: unknown = Object.getPrototypeOf(value);
  if (Array.isArray(value) || prototype === Object.prototype || prototype === null)
    return undefined;
  return `an object of the class ${value.constructor.name}`;
}

function checked(this: Record<string, unknown>, key: string, converted: unknown): unknown {
  // `converted` has been through toJSON(). An optional property may be left out.
  const value = this[key];
  if (value === undefined && key !== "" && !Array.isArray(this)) return undefined;
  const problem = problemOf(value) ?? (converted === value ? undefined : problemOf(converted));
  if (problem === undefined) return converted;
  throw new TypeError(`${problem} cannot be stored; store only what JSON can hold`);
}

function isInexact(value: unknown): value is number {
  return Number.isInteger(value) && !Number.isSafeInteger(value);
}

/** A number from 2^53 on gets an exponent. Such a text without one is a bigint, or a sum of `add`. */
function encode(value: unknown): string {
  if (typeof value === "string") return JSON.stringify(value);
  if (typeof value === "bigint" && BigInt.asIntN(64, value) === value) return String(value);
  return isInexact(value) ? value.toExponential() : JSON.stringify(value, checked);
}

function decode(text: string | undefined): unknown {
  if (text === undefined) return undefined;
  const value: unknown = JSON.parse(text);
  return isInexact(value) && !text.includes("e") ? BigInt(text) : value;
}

function methodsOf(ctx: object, name: keyof typeof STORES): TaskValues {
  const store = STORES[name];
  return {
    get: (key) => decode(store.get(ctx, key)) as never,
    has: (key) => store.get(ctx, key) !== undefined,
    set: (key, value, ttl?: number) => store.set(ctx, key, encode(value), ttl),
    delete: (key) => store.delete(ctx, key),
  };
}

export function taskValues(ctx: object, name: "task" | "top"): TaskValues {
  return guardedMap(Object.create(methodsOf(ctx, name)) as TaskValues, `ctx.${name}`);
}

export function sharedValues(ctx: object): SharedValues {
  const methods: SharedValues = {
    ...methodsOf(ctx, "shared"),
    add: (key, amount = 1, ttl) => add(ctx, key, amount, ttl),
    compareAndSet(key, expected, value, ttl) {
      const old = expected === undefined ? null : encode(expected);
      return compareAndSet(ctx, key, old, encode(value), ttl);
    },
  };
  return guardedMap(Object.create(methods) as SharedValues, "ctx.shared");
}
