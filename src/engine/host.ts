declare const __vmodkit: (name: string) => unknown;

/**
 * The C++ function of this name, from a list in native/engine. Mark the call as `@__PURE__`,
 * so that a module that does not use the function leaves it out. The function takes at most ten
 * arguments. They, and its result, are primitive values or a Uint8Array. The result
 * may also be an array of strings.
 */
// eslint-disable-next-line @typescript-eslint/no-unnecessary-type-parameters
export function native<Signature extends (...values: never[]) => unknown>(name: string): Signature {
  return __vmodkit(name) as Signature;
}
