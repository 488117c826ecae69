/** The headers of one message, with the methods of the web's `Headers`. */
import { guardedMap } from "./guard.ts";
import { native } from "./host.ts";
import type { HeaderMap } from "./vmod.ts";

type Write = (ctx: object, message: string, name: string, value: string) => void;

const get = native<(ctx: object, message: string, name: string) => string | null>("header.get");
const list = native<(ctx: object, message: string) => string[]>("header.list");
const set = native<Write>("header.set");
const append = native<Write>("header.append");
const remove = native<(ctx: object, message: string, name: string) => void>("header.delete");

/** The web turns any value into a string. For these two that is a mistake, and C++ refuses them. */
function asValue(value: unknown): string {
  const isNumeric = typeof value === "number" || typeof value === "bigint";
  return isNumeric || typeof value === "boolean" ? String(value) : (value as string);
}

function valuesByName(ctx: object, message: string): Map<string, string[]> {
  const fields = list(ctx, message);
  const byName = new Map<string, string[]>();
  for (let at = 0; at + 1 < fields.length; at += 2) {
    const name = (fields[at] ?? "").toLowerCase();
    byName.set(name, [...(byName.get(name) ?? []), fields[at + 1] ?? ""]);
  }
  return byName;
}

function entriesOf(ctx: object, message: string): [string, string][] {
  const sorted = [...valuesByName(ctx, message)].sort(([a], [b]) => (a < b ? -1 : 1));
  return sorted.flatMap(([name, values]): [string, string][] => {
    if (name === "set-cookie") return values.map((value) => [name, value]);
    return [[name, values.join(name === "cookie" ? "; " : ", ")]];
  });
}

export function headersOf(ctx: object, message: string): HeaderMap {
  const entries = (): [string, string][] => entriesOf(ctx, message);
  const methods: HeaderMap = {
    get: (name) => get(ctx, message, name),
    has: (name) => get(ctx, message, name) !== null,
    set: (name, value) => set(ctx, message, name, asValue(value)),
    append: (name, value) => append(ctx, message, name, asValue(value)),
    delete: (name) => remove(ctx, message, name),
    getSetCookie: () => valuesByName(ctx, message).get("set-cookie") ?? [],
    entries: () => entries().values(),
    keys: () => Array.from(entries(), ([name]) => name).values(),
    values: () => Array.from(entries(), ([, value]) => value).values(),
    forEach(visit, self) {
      for (const [name, value] of entries()) visit.call(self, value, name, headers);
    },
    [Symbol.iterator]: () => entries().values(),
  };
  const prototype = Object.assign(methods, { [Symbol.toStringTag]: "Headers" });
  const headers = guardedMap(Object.create(prototype) as HeaderMap, `ctx.${message}.headers`);
  return headers;
}
