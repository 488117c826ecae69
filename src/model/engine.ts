/** What a module has besides its declaration when its body is in TypeScript. */
import type { Counter, Vmod } from "./interface.ts";

/** In the order of `Limits` in native/engine/module.hpp. */
export const LIMITS = {
  callMilliseconds: { usual: 100, least: 1, most: 60_000 },
  initMilliseconds: { usual: 5000, least: 1, most: 600_000 },
  memoryMegabytes: { usual: 64, least: 4, most: 2048 },
  /** 0 stands for a number that suits the processors. */
  engines: { usual: 0, least: 1, most: 1024 },
  waitMilliseconds: { usual: 1000, least: 0, most: 60_000 },
  sharedMegabytes: { usual: 64, least: 1, most: 1 << 20 },
} as const;

export type LimitName = keyof typeof LIMITS;

export const LIMIT_NAMES = Object.keys(LIMITS) as LimitName[];

/** The parts that native/engine uses. */
export const ENGINE_PARTS = ["stack", "store", "files"];

/** In the order of `Count` in native/engine/module.hpp. */
const COUNTERS = {
  ts_calls: "Calls of TypeScript functions",
  ts_failures: "Calls of TypeScript functions that failed, for any reason",
  ts_time_limit: "Calls that ran out of time",
  ts_memory_limit: "Calls that ran out of memory",
  ts_stack_limit: "Calls that ran out of stack",
  ts_no_engine: "Calls that got no engine",
  ts_engines: "JavaScript engines that exist now",
};

export function isEngineCounter({ name }: Counter): boolean {
  return Object.hasOwn(COUNTERS, name);
}

/** The same module, with the counters of the engine after its own. */
export function withEngineCounters(vmod: Vmod): Vmod {
  const added = Object.entries(COUNTERS).map(([name, summary]): Counter => {
    const type = name === "ts_engines" ? "gauge" : "counter";
    return { name, summary, doc: "", type, level: "info", format: "integer", at: vmod.at };
  });
  return { ...vmod, hasTypeScript: true, counters: [...vmod.counters, ...added] };
}
