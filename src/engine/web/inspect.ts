/** Shows any value on one line, much as Node's console does. It calls no getter. */
import { isIterable, isObject, tagOf } from "./values.ts";

const MOST_DEPTH = 2;
const MOST_ITEMS = 100;

function quoted(text: string): string {
  const escaped = JSON.stringify(text).slice(1, -1).replaceAll('\\"', '"');
  const quote = ["'", '"', "`"].find((mark) => !text.includes(mark));
  return quote ? quote + escaped + quote : `'${escaped.replaceAll("'", "\\'")}'`;
}

function showPrimitive(value: unknown): string {
  if (typeof value === "string") return quoted(value);
  if (typeof value === "bigint") return `${value.toString()}n`;
  return Object.is(value, -0) ? "-0" : String(value);
}

/** For the objects that are not shown by their content. */
function showWhole(value: object): string | undefined {
  if (typeof value === "function") {
    return value.name ? `[Function: ${value.name}]` : "[Function (anonymous)]";
  }
  if (value instanceof Date) return Number.isNaN(value.getTime()) ? "Invalid Date" : value.toJSON();
  if (value instanceof RegExp || value instanceof Error) return String(value);
  if (tagOf(value) === "URL") return (value as { href: string }).href;
  return undefined;
}

function className(value: object): string {
  const prototype = Object.getPrototypeOf(value) as { constructor?: { name?: string } } | null;
  if (!prototype) return "[Object: null prototype]";
  // The bundler may rename a class, but not its tag.
  const tag = tagOf(value);
  return tag === "Object" ? (prototype.constructor?.name ?? tag) : tag;
}

function showFirst<Item>(items: Iterable<Item>, count: number, show: (item: Item) => string) {
  const shown: string[] = [];
  for (const item of items) {
    if (shown.length === MOST_ITEMS) {
      const rest = count - MOST_ITEMS;
      shown.push(`... ${rest} more item${rest === 1 ? "" : "s"}`);
      break;
    }
    shown.push(show(item));
  }
  return shown;
}

function showProperty(owner: object, key: string, show: (value: unknown) => string): string {
  const property = Object.getOwnPropertyDescriptor(owner, key) ?? {};
  const name = /^[a-z_]\w*$/i.test(key) ? key : quoted(key);
  return `${name}: ${"value" in property ? show(property.value) : "[Getter]"}`;
}

function enclosed(prefix: string, brackets: "[]" | "{}", items: string[]): string {
  const content = items.length === 0 ? "" : ` ${items.join(", ")} `;
  return (prefix && `${prefix} `) + brackets.charAt(0) + content + brackets.charAt(1);
}

function showContent(value: object, name: string, show: (value: unknown) => string): string {
  if (Array.isArray(value)) return enclosed("", "[]", showFirst(value, value.length, show));
  if (ArrayBuffer.isView(value) && isIterable(value)) {
    const length = Number(Reflect.get(value, "length"));
    return enclosed(`${name}(${length})`, "[]", showFirst(value, length, show));
  }
  if (value instanceof Set) {
    return enclosed(`${name}(${value.size})`, "{}", showFirst(value, value.size, show));
  }
  if (value instanceof Map || name === "URLSearchParams" || name === "Headers") {
    const pairs = [...(value as Iterable<unknown[]>)];
    const items = showFirst(pairs, pairs.length, (pair) => `${show(pair[0])} => ${show(pair[1])}`);
    return enclosed(value instanceof Map ? `${name}(${value.size})` : name, "{}", items);
  }
  const keys = Object.keys(value);
  const items = showFirst(keys, keys.length, (key) => showProperty(value, key, show));
  return enclosed(name === "Object" ? "" : name, "{}", items);
}

export function inspect(value: unknown, parents: readonly object[] = []): string {
  if (!isObject(value)) return showPrimitive(value);
  const whole = showWhole(value);
  if (whole !== undefined) return whole;
  if (parents.includes(value)) return "[Circular]";
  const name = className(value);
  if (parents.length > MOST_DEPTH) return name[0] === "[" ? name : `[${name}]`;
  return showContent(value, name, (inner) => inspect(inner, [...parents, value]));
}
