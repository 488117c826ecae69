import { addTimeout, removeTimeout } from "../events.ts";
import { publish } from "./publish.ts";

function setTimeout(callback: unknown, delay?: unknown, ...args: unknown[]): number {
  if (typeof callback !== "function") throw new TypeError("setTimeout needs a function");
  const milliseconds = Number(delay);
  // As in Node.
  const used = milliseconds >= 1 && milliseconds < 2 ** 31 ? milliseconds : 1;
  return addTimeout(used, () => void Reflect.apply(callback, undefined, args));
}

publish({ setTimeout, clearTimeout: (id: unknown) => removeTimeout(id) });
