/** The functions that C++ calls: those of the declaration, and then the callbacks of facilities. */
import { native } from "./host.ts";
import type { Context } from "./vmod.ts";

type Callback = (ctx: Context, ...args: never[]) => unknown;

const addPlace = native<(line: number, column: number) => number>("place");

const callbacks = new Map<unknown, Callback>();

/** `source` is the author's function, whose line is reported for a failure without one. */
export function numberFor(source: unknown): number {
  const place = source as { lineNumber?: number; columnNumber?: number } | undefined;
  return addPlace(place?.lineNumber ?? 0, place?.columnNumber ?? 0);
}

/** `add` tells C++ of the callback's number. It throws if this is the wrong place for that. */
export function addCallback<Added>(
  source: unknown,
  add: (number: number) => Added,
  run: Callback,
): Added {
  if (typeof source !== "function") throw new TypeError("the second argument must be a function");
  const number = numberFor(source);
  const added = add(number);
  callbacks.set(number, run);
  return added;
}

export function runCallback(ctx: Context, number: number, ...args: never[]): unknown {
  return callbacks.get(number)?.(ctx, ...args);
}
