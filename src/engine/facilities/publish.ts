/** Makes each value a global, which a body may still replace. */
export function publish(values: Record<string, object>): void {
  for (const [name, value] of Object.entries(values)) {
    // The bundler has renamed it, since other code uses that name for the global.
    Object.defineProperty(value, "name", { value: name });
    Object.defineProperty(globalThis, name, { value, writable: true, configurable: true });
  }
}
