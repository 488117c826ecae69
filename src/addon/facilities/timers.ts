/** Background work in `loadVmod`. */
import type { NativeModule } from "../addon.ts";
import { finished } from "../waiting.ts";

/** What `LoadedVmod` gains. The task of `init` has it too. */
export interface TimersOfModule {
  /**
   * Moves `ctx.now()` forward by this many seconds. Background work that comes due on the way has
   * run when it returns. If that work fetches, the result is a promise.
   */
  readonly advanceClock: (seconds: number) => unknown;
}

export function timersOfModule(native: NativeModule): TimersOfModule {
  return {
    advanceClock(seconds) {
      if (!Number.isFinite(seconds) || seconds < 0) {
        throw new TypeError("advanceClock needs a number of seconds that is not negative");
      }
      const microseconds = Math.min(Math.round(seconds * 1e6), 2 ** 62);
      return finished(native, native.control("advanceClock", microseconds));
    },
  };
}
