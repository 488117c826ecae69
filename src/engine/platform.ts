/** Mends the built-ins whose results would differ from Node's without a word. */
import "./dates.ts";
import "./locales.ts";
import { native } from "./host.ts";

// The seed of QuickJS's own Math.random() is in the image, so every call would repeat it.
Math.random = native<() => number>("random");

// QuickJS counts this from the start of the machine.
const origin = Date.now() - performance.now();
Object.assign(globalThis, {
  performance: { now: performance.now.bind(performance), timeOrigin: origin },
});

const LAST_MATCH =
  "$1 $2 $3 $4 $5 $6 $7 $8 $9 $_ $& $+ $` $' input lastMatch lastParen leftContext rightContext";

for (const name of LAST_MATCH.split(" ")) {
  Object.defineProperty(RegExp, name, {
    configurable: true,
    get(): never {
      throw new TypeError(`a module has no RegExp.${name}; use the result of exec() or match()`);
    },
  });
}
