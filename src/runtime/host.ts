/** What passes between the runtime and C++. A call takes at most ten of these. */
export type NativeValue = undefined | null | boolean | number | bigint | string | Uint8Array;

declare const __vmodkit: (name: string) => unknown;

/**
 * The C++ function of this name, from a list in native/typescript. Mark the call as `@__PURE__`,
 * so that a module that does not use the function leaves it out.
 */
// eslint-disable-next-line @typescript-eslint/no-unnecessary-type-parameters -- Only the caller knows it.
export function native<Signature extends (...values: never[]) => unknown>(name: string): Signature {
  return __vmodkit(name) as Signature;
}
