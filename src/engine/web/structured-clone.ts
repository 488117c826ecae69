import { isObject, tagOf } from "./values.ts";

type Copies = Map<unknown, unknown>;
type ViewClass = new (buffer: unknown, offset: number, length: number) => object;

const ERROR_CLASSES = [EvalError, RangeError, ReferenceError, SyntaxError, TypeError, URIError];

function refuse(what: string): never {
  throw new DOMException(`structuredClone cannot copy ${what}`, "DataCloneError");
}

function copyView(view: ArrayBufferView, copies: Copies): object {
  const View = Reflect.get(globalThis, tagOf(view)) as ViewClass;
  const length = view instanceof DataView ? view.byteLength : (view as Uint8Array).length;
  return new View(copy(view.buffer, copies), view.byteOffset, length);
}

/** A copy that does not yet hold the other values, since those may lead back to it. */
function shellOf(value: object, copies: Copies): object {
  if (Array.isArray(value)) return new Array<unknown>(value.length);
  if (value instanceof Map) return new Map();
  if (value instanceof Set) return new Set();
  if (value instanceof Date) return new Date(value.getTime());
  if (value instanceof RegExp) return new RegExp(value.source, value.flags);
  if (value instanceof ArrayBuffer) return value.slice(0);
  if (ArrayBuffer.isView(value)) return copyView(value, copies);
  if (value instanceof DOMException) return new DOMException(value.message, value.name);
  if (value instanceof Error) {
    const Class = ERROR_CLASSES.find(({ name }) => name === value.name) ?? Error;
    return Object.defineProperty(new Class(value.message), "stack", { value: value.stack });
  }
  const tag = tagOf(value);
  if (["Boolean", "Number", "String", "BigInt"].includes(tag)) {
    return Object(value.valueOf()) as object;
  }
  // These never change.
  if (tag === "CryptoKey" || tag === "Blob" || tag === "File") return value;
  return tag === "Object" ? {} : refuse(`a ${tag}`);
}

function fill(shell: object, value: Record<string, unknown>, copies: Copies): void {
  // An assignment would give the key "__proto__" a meaning of its own.
  const define = (key: string, enumerable: boolean) => {
    const copied = copy(value[key], copies);
    Object.defineProperty(shell, key, {
      value: copied,
      enumerable,
      writable: true,
      configurable: true,
    });
  };
  if (value instanceof Map && shell instanceof Map) {
    for (const [key, item] of value) shell.set(copy(key, copies), copy(item, copies));
  } else if (value instanceof Set && shell instanceof Set) {
    for (const item of value) shell.add(copy(item, copies));
  } else if (value instanceof Error) {
    if (Object.hasOwn(value, "cause")) define("cause", false);
  } else if (Array.isArray(shell) || tagOf(shell) === "Object") {
    for (const key of Object.keys(value)) define(key, true);
  }
}

function copy(value: unknown, copies: Copies): unknown {
  if (typeof value === "symbol") refuse("a symbol");
  if (!isObject(value)) return value;
  if (copies.has(value)) return copies.get(value);
  const shell = shellOf(value, copies);
  copies.set(value, shell);
  fill(shell, value, copies);
  return shell;
}

export function structuredClone(value: unknown, options?: { transfer?: unknown[] }): unknown {
  if (options?.transfer?.length) {
    throw new DOMException("structuredClone does not support transfer", "NotSupportedError");
  }
  return copy(value, new Map());
}
