/** Work that QuickJS puts off. A call's changes are thrown away, so each call would do it again. */

/** QuickJS makes each built-in function at its first use. */
function readAll(object: unknown, seen: Set<unknown>): void {
  if (Object(object) !== object || seen.has(object)) return;
  seen.add(object);
  readAll(Object.getPrototypeOf(object), seen);
  for (const key of Reflect.ownKeys(object as object)) {
    const value: unknown = Reflect.getOwnPropertyDescriptor(object as object, key)?.value;
    // A method has nothing more to make.
    if (typeof value !== "function" || Object.hasOwn(value, "prototype")) readAll(value, seen);
  }
}

/** These objects have prototypes that no global leads to. */
const SAMPLES = [
  [].values(),
  ""[Symbol.iterator](),
  "".matchAll(/(?:)/g),
  new Map().values(),
  new Set().values(),
  function* () {},
  async function* () {},
];

readAll([globalThis, ...SAMPLES], new Set());

/**
 * If QuickJS's tables of names and of shapes were nearly full in the image, each call would enlarge
 * them. This fills them with entries that are freed at once. It runs after the author's code, so it
 * uses nothing that the author could have replaced.
 */
export function makeRoom(): void {
  let chain: object = {};
  for (let count = 0; count < 500; count++) chain = { [`room ${count}`]: chain };
}
