import { native } from "../host.ts";
import { inspect } from "./inspect.ts";
import { isObject } from "./values.ts";

const write = /* @__PURE__ */ native<(level: "log" | "error", text: string) => void>("log");

function show(value: unknown): string {
  return typeof value === "string" ? value : inspect(value);
}

function showNumber(value: unknown, convert: (text: string) => number): string {
  return inspect(typeof value === "symbol" ? NaN : convert(value as string));
}

function hasOwnText(value: unknown): boolean {
  if (!isObject(value) || Array.isArray(value) || value instanceof Date) return false;
  return typeof value.toString === "function" && value.toString !== Object.prototype.toString;
}

function substitute(placeholder: string, value: unknown): string {
  switch (placeholder) {
    case "%s":
      return hasOwnText(value) ? String(value) : show(value);
    case "%d":
      return typeof value === "bigint" ? inspect(value) : showNumber(value, Number);
    case "%i":
      return typeof value === "bigint" ? inspect(value) : showNumber(value, parseInt);
    case "%f":
      return showNumber(value, parseFloat);
    case "%j":
      return JSON.stringify(value);
    case "%c":
      return "";
    default:
      return inspect(value);
  }
}

function format(values: unknown[]): string {
  const [first, ...rest] = values;
  if (typeof first !== "string" || rest.length === 0) return values.map(show).join(" ");
  const start = first.replace(/%[sdifjoOc%]/g, (placeholder) => {
    if (placeholder === "%%") return "%";
    return rest.length === 0 ? placeholder : substitute(placeholder, rest.shift());
  });
  return [start, ...rest.map(show)].join(" ");
}

function log(...values: unknown[]): void {
  write("log", format(values));
}

function error(...values: unknown[]): void {
  write("error", format(values));
}

function assert(condition: unknown, ...values: unknown[]): void {
  if (!condition) error(values.length ? `Assertion failed: ${format(values)}` : "Assertion failed");
}

/** For the methods that need a terminal, or state that lasts from one call to the next. */
function ignore(): void {}

export const console = {
  log,
  info: log,
  debug: log,
  trace: log,
  table: log,
  group: log,
  groupCollapsed: log,
  dir: (value: unknown): void => log(inspect(value)),
  warn: error,
  error,
  assert,
  groupEnd: ignore,
  clear: ignore,
  count: ignore,
  countReset: ignore,
  time: ignore,
  timeLog: ignore,
  timeEnd: ignore,
};
