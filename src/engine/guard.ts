/** Makes the parts of `ctx` refuse what JavaScript would ignore, or lose when the call ends. */

/** What to write instead. `name` is the property's name, in quotes. */
export interface Advice {
  set(name: string): string;
  delete(name: string): string;
}

/** Only a part whose accessors all have setters may let assignments through to them. */
export function guarded<Part extends object>(
  part: Part,
  path: string,
  advice: Advice,
  hasSetters = false,
): Part {
  const refuse = (action: keyof Advice, key: string | symbol): never => {
    const name = JSON.stringify(String(key));
    const member = /^"\w+"$/.test(name) ? `.${String(key)}` : `[${name}]`;
    const done = action === "set" ? "set" : "deleted";
    throw new TypeError(`${path}${member} cannot be ${done}; ${advice[action](name)}`);
  };
  return new Proxy(part, {
    set: hasSetters ? undefined : (_, key) => refuse("set", key),
    // Without `set`, an assignment comes here unless the property has a setter.
    defineProperty: (_, key) => refuse("set", key),
    deleteProperty: (_, key) => refuse("delete", key),
  });
}

/** For a part that has the methods `set` and `delete`. */
export function guardedMap<Part extends object>(part: Part, path: string): Part {
  return guarded(part, path, {
    set: (name) => `write ${path}.set(${name}, value)`,
    delete: (name) => `write ${path}.delete(${name})`,
  });
}
