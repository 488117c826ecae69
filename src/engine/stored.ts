/** `ctx.task` and `ctx.shared`. Their values lie outside the engine, as JSON. */
import { native } from "./host.ts";
import type { SharedValues, Stored, TaskValues } from "./vmod.ts";

type Get = (ctx: object, key: string) => string | undefined;
type Put = (ctx: object, key: string, value: string, ttl?: number) => void;
type Delete = (ctx: object, key: string) => boolean;
type Add = (ctx: object, key: string, amount: number | bigint, ttl?: number) => number;
type Swap = (ctx: object, key: string, old: string | null, value: string, ttl?: number) => boolean;

const task = {
  get: native<Get>("task.get"),
  set: native<Put>("task.set"),
  delete: native<Delete>("task.delete"),
};
const shared = {
  get: native<Get>("shared.get"),
  set: native<Put>("shared.set"),
  delete: native<Delete>("shared.delete"),
  add: native<Add>("shared.add"),
  compareAndSet: native<Swap>("shared.compareAndSet"),
};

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

function encode(value: unknown): string {
  return typeof value === "string" ? JSON.stringify(value) : JSON.stringify(value, checked);
}

function decode(text: string | undefined): Stored | undefined {
  return text === undefined ? undefined : (JSON.parse(text) as Stored);
}

export class TaskStore implements TaskValues {
  readonly #ctx: object;

  constructor(ctx: object) {
    this.#ctx = ctx;
  }

  get(key: string): Stored | undefined {
    return decode(task.get(this.#ctx, key));
  }

  has(key: string): boolean {
    return task.get(this.#ctx, key) !== undefined;
  }

  set(key: string, value: unknown): void {
    task.set(this.#ctx, key, encode(value));
  }

  delete(key: string): boolean {
    return task.delete(this.#ctx, key);
  }
}

export class SharedStore implements SharedValues {
  readonly #ctx: object;

  constructor(ctx: object) {
    this.#ctx = ctx;
  }

  get(key: string): Stored | undefined {
    return decode(shared.get(this.#ctx, key));
  }

  has(key: string): boolean {
    return shared.get(this.#ctx, key) !== undefined;
  }

  set(key: string, value: unknown, ttl?: number): void {
    shared.set(this.#ctx, key, encode(value), ttl);
  }

  delete(key: string): boolean {
    return shared.delete(this.#ctx, key);
  }

  add(key: string, amount = 1, ttl?: number): number {
    return shared.add(this.#ctx, key, amount, ttl);
  }

  compareAndSet(key: string, expected: unknown, value: unknown, ttl?: number): boolean {
    const old = expected === undefined ? null : encode(expected);
    return shared.compareAndSet(this.#ctx, key, old, encode(value), ttl);
  }
}
