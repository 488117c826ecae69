/** Turns the value of a declaration into the model. */
import { COUNTER_FORMATS, COUNTER_LEVELS, COUNTER_TYPES } from "../../model/interface.ts";
import type { Alias, Argument, Counter, Func, Vmod, VmodObject } from "../../model/interface.ts";
import type { Cursor } from "./cursor.ts";
import { readLimits } from "./read-limits.ts";
import { readArgument, readResult } from "./read-type.ts";

export function readDeclaration(cursor: Cursor): Vmod {
  const f = cursor.fields(
    ...(["name", "summary", "doc", "copyright", "section", "abi", "synopsis", "prefix"] as const),
    ...(["version", "event", "functions", "objects", "counters", "link", "optional"] as const),
    "limits",
  );
  const link = f.link.fields("pkgConfig", "parts");
  const aliases: Alias[] = [];
  return {
    name: f.name.line(),
    summary: f.summary.line(),
    section: readToken(f.section) ?? "3",
    markup: "markdown",
    doc: f.doc.prose(),
    copyright: f.copyright.prose(),
    abi: f.abi.choice(["vrt", "strict"]),
    synopsis: f.synopsis.choice(["auto", "manual"]),
    prefix: f.prefix.optionalWord(),
    version: readToken(f.version) === undefined ? undefined : f.version.optionalWord(),
    event: f.event.optionalWord(),
    members: [
      ...f.functions.entries().map(([name, value]) => readFunction(name, value, aliases)),
      ...f.objects.entries().map(([name, value]) => readObject(name, value, aliases)),
    ],
    aliases,
    counters: f.counters.entries().map(([name, value]) => readCounter(name, value)),
    link: { pkgConfig: link.pkgConfig.words(), parts: link.parts.words() },
    optional: f.optional.flag(),
    limits: readLimits(f.limits),
    at: f.name.at,
  };
}

/** A value that stands unquoted in a stanza. */
function readToken(cursor: Cursor): string | undefined {
  const text = typeof cursor.value === "number" ? String(cursor.value) : cursor.optionalText();
  if (text === undefined || /^[\w.+~-]+(?: [\w.+~-]+)*$/.test(text)) return text;
  cursor.expected("plain words", "use letters, digits and . + ~ - _");
  return undefined;
}

function readArguments(cursor: Cursor): Argument[] {
  return cursor.entries().flatMap(([name, value]) => readArgument(name, value) ?? []);
}

function readFunction(name: string, cursor: Cursor, aliases: Alias[], object?: string): Func {
  const f = cursor.fields("doc", "example", "args", "returns", "restrict", "aliases");
  for (const item of f.aliases.items()) {
    const long = typeof item.value === "string" ? undefined : item.fields("name", "doc");
    const doc = long?.doc.prose() ?? "";
    aliases.push({ name: (long?.name ?? item).line(), object, target: name, doc, at: item.at });
  }
  return {
    kind: "function",
    name,
    doc: f.doc.prose(),
    example: f.example.prose(),
    args: readArguments(f.args),
    returns: readResult(f.returns),
    restrict: f.restrict.words(),
    at: cursor.keyAt,
  };
}

function readObject(name: string, cursor: Cursor, aliases: Alias[]): VmodObject {
  const f = cursor.fields("doc", "example", "args", "methods", "nullOk");
  return {
    kind: "object",
    name,
    doc: f.doc.prose(),
    example: f.example.prose(),
    args: readArguments(f.args),
    nullOk: f.nullOk.flag(),
    methods: f.methods.entries().map(([key, value]) => readFunction(key, value, aliases, name)),
    at: cursor.keyAt,
  };
}

function readCounter(name: string, cursor: Cursor): Counter {
  const f = cursor.fields("summary", "doc", "type", "level", "format");
  return {
    name,
    summary: f.summary.line(),
    doc: f.doc.prose(),
    type: f.type.choice(COUNTER_TYPES),
    level: f.level.choice(COUNTER_LEVELS),
    format: f.format.choice(COUNTER_FORMATS),
    at: cursor.keyAt,
  };
}
