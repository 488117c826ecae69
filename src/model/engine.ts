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
  bodyMegabytes: { usual: 16, least: 1, most: 1024 },
  bufferMegabytes: { usual: 256, least: 1, most: 1 << 20 },
  fetchMilliseconds: { usual: 10_000, least: 1, most: 600_000 },
  totalWaitMilliseconds: { usual: 30_000, least: 1, most: 600_000 },
  waitingCalls: { usual: 1000, least: 1, most: 4000 },
  waitingMegabytes: { usual: 512, least: 1, most: 1 << 20 },
} as const;

export type LimitName = keyof typeof LIMITS;

export const LIMIT_NAMES = Object.keys(LIMITS) as LimitName[];

/** The parts that native/engine uses. */
export const ENGINE_PARTS = ["stack", "store", "files"];

/** In the order of `Count` in native/engine/module.hpp. */
const COUNTERS: Record<string, [Counter["type"], summary: string]> = {
  ts_calls: ["counter", "Calls of TypeScript functions"],
  ts_failures: ["counter", "Calls of TypeScript functions that failed, for any reason"],
  ts_time_limit: ["counter", "Calls that ran out of time"],
  ts_memory_limit: ["counter", "Calls that ran out of memory"],
  ts_stack_limit: ["counter", "Calls that ran out of stack"],
  ts_stopped_early: ["counter", "Long calls that were stopped because engines ran short"],
  ts_no_engine: ["counter", "Calls that got no engine"],
  ts_shared_refusals: ["counter", "Writes that ctx.shared refused because it was full"],
  ts_engines: ["gauge", "JavaScript engines that exist now"],
  ts_image_bytes: ["gauge", "Memory for the state that calls start from, in warm and cold VCLs"],
  ts_shared_bytes: ["gauge", "Memory that the keys of ctx.shared use"],
  ts_backend_requests: ["counter", "Requests to the backends of ctx.addBackend"],
  ts_backend_failures: ["counter", "Requests to those backends that ended as a failed fetch"],
  ts_filter_runs: ["counter", "Bodies that the filters of ctx.addFilter began"],
  ts_filter_failures: ["counter", "Bodies that those filters failed"],
  ts_body_refusals: ["counter", "Bodies that were too large, or found no room"],
  ts_buffer_bytes: ["gauge", "Memory that the bodies of backends and filters hold"],
  ts_timer_runs: ["counter", "Runs of the timers of ctx.every"],
  ts_timer_failures: ["counter", "Runs of timers that failed, and so changed nothing"],
  ts_fetches: ["counter", "Requests of fetch, with one for each redirect"],
  ts_fetch_failures: ["counter", "Requests of fetch that failed, or were refused"],
  ts_wait_refusals: ["counter", "Waits that a limit refused"],
  ts_waiting_calls: ["gauge", "Calls that have begun to wait, and have not ended"],
  ts_waiting_bytes: ["gauge", "Memory that waiting calls and their fetches hold"],
};

export function isEngineCounter({ name }: Counter): boolean {
  return Object.hasOwn(COUNTERS, name);
}

/** The same module, with the counters of the engine after its own. */
export function withEngineCounters(vmod: Vmod): Vmod {
  const added = Object.entries(COUNTERS).map(([name, [type, summary]]): Counter => {
    const format = name.endsWith("_bytes") ? "bytes" : "integer";
    return { name, summary, doc: "", type, level: "info", format, at: vmod.at };
  });
  return { ...vmod, hasTypeScript: true, counters: [...vmod.counters, ...added] };
}
