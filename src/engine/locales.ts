/** QuickJS ignores the locale and the time zone that these methods are given, without a word. */
const METHODS: readonly (readonly [object, string])[] = [
  [Number.prototype, "toLocaleString"],
  [Date.prototype, "toLocaleString"],
  [Date.prototype, "toLocaleDateString"],
  [Date.prototype, "toLocaleTimeString"],
];

for (const [prototype, name] of METHODS) {
  const plain = Reflect.get(prototype, name) as (this: unknown) => string;
  Object.defineProperty(prototype, name, {
    writable: true,
    configurable: true,
    value(this: unknown, locales?: unknown, options?: unknown): string {
      if (locales === undefined && options === undefined) return plain.call(this);
      throw new RangeError(`a module has no locales, so ${name}() takes no arguments`);
    },
  });
}
