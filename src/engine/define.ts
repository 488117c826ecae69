/** What a module's generated entry calls, to hand the author's functions to the engine. */
import "./platform.ts";
import { numberFor, runCallback } from "./callbacks.ts";
import { newContext, wholeContext } from "./context.ts";
import { handleOf, idOf } from "./handles.ts";
import { makeRoom } from "./image.ts";
import { completeIntl } from "./intl.ts";

type Body = (this: unknown, ...args: unknown[]) => unknown;
type Class = new (...args: unknown[]) => Record<string, unknown>;

/** The values that C++ cannot convert by itself. */
export interface Shape {
  /** The type of each argument that is a handle, by its place after `ctx`. */
  handles?: Record<number, string>;
  result?: "handle" | "strands" | "time";
}

/** `source` is the author's function, whose line is reported for a failure without one. */
interface Entry {
  call?: Body;
  source?: unknown;
}

const RESULTS = {
  handle: idOf,
  strands: (value: unknown) =>
    Array.isArray(value) && value.every(isPiece) ? value.join("") : value,
  time: (value: unknown) => (value instanceof Date ? value.getTime() / 1000 : value),
};

/** The objects that vcl_init has made, by the numbers that C++ gave them. */
const objects = new Map<unknown, Record<string, unknown>>();

function isPiece(value: unknown): boolean {
  return typeof value === "string" || value === null;
}

function shaped(body: Body, { handles, result }: Shape): Body {
  if (!handles && !result) return body;
  const kinds = Object.entries(handles ?? {});
  const convert = result && RESULTS[result];
  return function (ctx, ...args) {
    for (const [place, kind] of kinds) args[+place] = handleOf(kind, args[+place]);
    const value = body.call(this, ctx, ...args);
    if (!convert) return value;
    return value instanceof Promise ? value.then(convert) : convert(value);
  };
}

function requireFunction(value: unknown, problem: string): void {
  if (typeof value !== "function") throw new TypeError(problem);
}

/** The function is written in C++, and then nothing calls this entry. Or else it is a mistake. */
function withoutBody(name: string): Entry {
  return { call: () => requireFunction(undefined, `the export ${name} is undefined`) };
}

export function defineFunction(name: string, body: unknown, shape: Shape): Entry {
  if (body === undefined) return withoutBody(name);
  requireFunction(body, `the export ${name} is not a function`);
  return { call: shaped(body as Body, shape), source: body };
}

/** `methods` has the signature of each method, for the message when one is missing. */
export function defineClass(
  name: string,
  body: unknown,
  shape: Shape,
  methods: Record<string, string>,
): Entry {
  if (body === undefined) return withoutBody(name);
  requireFunction(body, `the export ${name} is not a class`);
  const construct = shaped((...args) => new (body as Class)(...args), shape);
  const call: Body = (ctx, id, ...args) => {
    const object = construct(ctx, ...args) as Record<string, unknown>;
    for (const [method, signature] of Object.entries(methods))
      requireFunction(object[method], `the class ${name} lacks a method; write: ${signature}`);
    objects.set(id, object);
  };
  return { call, source: body };
}

export function defineMethod(name: string, body: unknown, shape: Shape): Entry {
  const call: Body = (ctx, id, ...args) => {
    const object = objects.get(id);
    if (!object) throw new Error("the object was lost when vcl_init passed a limit");
    return shaped(object[name] as Body, shape).call(object, ctx, ...args);
  };
  const prototype = (body as { prototype?: object } | undefined)?.prototype;
  const own = prototype && Object.getOwnPropertyDescriptor(prototype, name);
  return { call, source: own?.value ?? body };
}

export function register(entries: readonly Entry[]): void {
  for (const { source } of entries) numberFor(source);
  completeIntl();
  const calls = entries.map(({ call }) => call);
  Object.assign(globalThis, {
    __vmodkit_exports: [newContext, wholeContext(), makeRoom, ...calls, runCallback],
  });
}

// The default of ten often ends inside a package, before the author's own line.
Error.stackTraceLimit = 32;
