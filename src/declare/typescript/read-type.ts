/** Turns a chain such as `t.INT.default(3)` into the model's type or argument. */
import { inspect } from "node:util";
import { cString } from "../../model/defaults.ts";
import type { Argument, Type, Word } from "../../model/interface.ts";
import { suggest } from "../../model/suggest.ts";
import { factsOf, isTypeName, TYPE_NAMES, type DefaultKind } from "../../model/types.ts";
import type { Cursor } from "./cursor.ts";
import type { TypeData } from "./define.ts";

const INT64_LIMIT = 2n ** 63n;

function dataOf(cursor: Cursor): TypeData | undefined {
  const data = (cursor.value as { data?: TypeData } | null | undefined)?.data;
  if (typeof data?.name === "string") return data;
  const isBareEnum = typeof cursor.value === "function";
  cursor.expected("a type", isBareEnum ? 'write t.ENUM("a", "b")' : "write one such as t.STRING");
  return undefined;
}

function readType(cursor: Cursor, { name, values, cppName }: TypeData): Type | undefined {
  if (!isTypeName(name)) {
    cursor.report(cursor.at, `unknown type ${name}`, suggest(name, TYPE_NAMES));
    return undefined;
  }
  return {
    name,
    values: values && cursor.child(values, ".ENUM").words(),
    cppName: cursor.child(cppName, ".named", 0).optionalText(),
    at: cursor.at,
  };
}

export function readResult(cursor: Cursor): Type {
  const data = cursor.value === undefined ? undefined : dataOf(cursor);
  if (data?.default ?? data?.optional) {
    cursor.report(cursor.at, "a result is never optional and has no default", "use the plain type");
  }
  return (data && readType(cursor, data)) ?? { name: "VOID", at: cursor.at };
}

export function readArgument(name: string, cursor: Cursor): Argument | undefined {
  const data = dataOf(cursor);
  const type = data && readType(cursor, data);
  if (!type) return undefined;
  return {
    name: data.unnamed ? undefined : name,
    cName: cursor.child(data.cName, ".cName", 0).optionalText(),
    type,
    default: data.default && readDefault(type, cursor.child(data.default.value, ".default", 0)),
    optional: data.optional ?? false,
    doc: cursor.child(data.doc, ".doc", 0).prose(),
    at: cursor.keyAt,
  };
}

const EXPECTED: Record<DefaultKind, string> = {
  string: "give a string without NUL, or null for unset",
  integer: "give a whole number; past 2^53, a bigint within 64 bits",
  real: "give a finite number",
  boolean: "give true or false",
  enum: "give one of the values",
  null: "its only default is null; or make the argument optional",
  none: "remove the default",
};

function readDefault(type: Type, cursor: Cursor): Word | undefined {
  const kind = factsOf(type).default;
  const text = defaultToken(kind, cursor.value);
  if (text !== undefined) return { text, at: cursor.at };
  const message = `${inspect(cursor.value)} is not a valid default for ${type.name}`;
  cursor.report(cursor.at, message, EXPECTED[kind]);
  return undefined;
}

function defaultToken(kind: DefaultKind, value: unknown): string | undefined {
  if (value === null) return kind === "string" || kind === "null" ? "0" : undefined;
  if (typeof value === "boolean") return kind === "boolean" ? String(Number(value)) : undefined;
  if (typeof value === "string") {
    if (kind === "enum") return value;
    return kind === "string" && !value.includes("\0") ? cString(value) : undefined;
  }
  if (typeof value === "number") {
    if (Number.isSafeInteger(value) && (kind === "integer" || kind === "real"))
      return String(value);
    if (kind !== "real" || !Number.isFinite(value)) return undefined;
    return Number.isInteger(value) ? value.toExponential() : String(value);
  }
  if (typeof value !== "bigint" || kind !== "integer") return undefined;
  // C has no literal for the most negative integer.
  if (value === -INT64_LIMIT) return `${String(value + 1n)}-1`;
  return value > -INT64_LIMIT && value < INT64_LIMIT ? String(value) : undefined;
}
