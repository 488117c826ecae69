/** A module's functions, constructors and methods as JavaScript functions. */
import { AsyncLocalStorage } from "node:async_hooks";
import { SUBROUTINES, type Subroutine } from "../model/scopes.ts";
import { WORKSPACE, type AnyFunction, type NativeModule } from "./addon.ts";
import { endingTask, finished } from "./waiting.ts";

/** The task that a call runs in. */
export interface Place {
  id: number;
  subroutine?: Subroutine;
}

const OWN_TASK: Place = { id: 0 };

/** The innermost task of each module whose callback is running, so that a method finds it. */
const running = new AsyncLocalStorage<ReadonlyMap<Calls, Place>>();

export class Calls {
  readonly #native: NativeModule;
  readonly #callables: ReturnType<NativeModule["callables"]>;
  readonly #waits: boolean;
  #objects = 0;

  constructor(native: NativeModule) {
    this.#native = native;
    this.#callables = native.callables();
    this.#waits = native.waits();
  }

  /** The functions and constructors, for one task or else each in a task of its own. */
  at(place = OWN_TASK): Record<string, unknown> {
    const entries = this.#callables.flatMap(({ name, object, direct }, index) => {
      if (object !== undefined) return [];
      if (!direct) return [[name, this.#constructorOf(place, index, name)]];
      if (place.id === 0 && !this.#waits) return [[name, direct]];
      return [[name, (...args: unknown[]) => this.#invoke(place, index, 0, args)]];
    });
    return Object.fromEntries(entries) as Record<string, unknown>;
  }

  /** Methods that `work` calls run in this task, also after an `await`. */
  within<T>(place: Place, work: () => T): T {
    if (this.#callables.every(({ object }) => object === undefined)) return work();
    return running.run(new Map(running.getStore()).set(this, place), work);
  }

  #invoke(
    { id, subroutine }: Place,
    index: number,
    subject: number | string,
    args: unknown[],
  ): unknown {
    const number = subroutine === undefined ? 0 : SUBROUTINES.indexOf(subroutine) + 1;
    if (subroutine !== undefined && number === 0) {
      throw new TypeError(`unknown subroutine ${subroutine}; use ${SUBROUTINES.join(", ")}`);
    }
    const native = this.#native;
    if (!this.#waits) return native.invoke(id, number, index, subject, ...args);
    const inTask = (task: number): unknown =>
      finished(native, native.invoke(task, number, index, subject, ...args));
    if (id !== 0) return inTask(id);
    const own = native.begin(WORKSPACE, undefined, true);
    return endingTask(native, own, () => inTask(own));
  }

  #constructorOf(place: Place, index: number, kind: string): AnyFunction {
    const named =
      (name: string) =>
      (...args: unknown[]) => {
        const objectOf = (self: unknown): unknown => this.#methodsOf(kind, Number(self));
        const self = this.#invoke(place, index, name, args);
        return self instanceof Promise ? self.then(objectOf) : objectOf(self);
      };
    const unnamed = (args: unknown[]): unknown => named(`${kind}${++this.#objects}`)(...args);
    // Not an arrow, so that it works with `new` as well as without.
    return Object.assign(
      function (...args: unknown[]) {
        return unnamed(args);
      },
      { named },
    );
  }

  #methodsOf(kind: string, self: number): Record<string, AnyFunction> {
    const entries = this.#callables.flatMap(({ name, object }, index): [string, AnyFunction][] => {
      const method: AnyFunction = (...args) =>
        this.#invoke(running.getStore()?.get(this) ?? OWN_TASK, index, self, args);
      return object === kind ? [[name, method]] : [];
    });
    return Object.fromEntries(entries);
  }
}
