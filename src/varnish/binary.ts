/** Reads a built VMOD's description of itself into the model. */
import { textOfCString } from "../model/defaults.ts";
import type { Position } from "../model/diagnostics.ts";
import { VmodkitError } from "../model/errors.ts";
import { emptyVmod, type Argument, type Func, type Type, type Vmod } from "../model/interface.ts";
import type { TypeName } from "../model/types.ts";
import { isTypeName } from "../model/types.ts";
import { readElf, type Elf } from "../system/elf.ts";

export interface VmodBinary {
  file: string;
  elf: Elf;
  vmod: Vmod;
  /** Absent if its ABI is strict. */
  vrt?: { major: number; minor: number };
  /** The build of Varnish that it was compiled against. */
  abi: string;
  /** The version of its JSON. */
  syntax: string;
}

type Stanza = unknown[];

function list(value: unknown): Stanza {
  if (Array.isArray(value)) return value;
  throw new TypeError("not an array");
}

/** The JSON is a C string. Since 7.2 it is also framed by the bytes 2 and 3. */
function findJson({ bytes }: Elf): Stanza[] {
  const text = bytes.toString("latin1");
  const start = text.search(/\[\s*\[\s*"\$VMOD"/);
  const json = bytes.toString("utf8", start, text.indexOf("\0", start)).split("\x03")[0] ?? "";
  return list(JSON.parse(json)).map(list);
}

function readType(name: unknown, values: unknown, at: Position): Type {
  // A module for a release before 7.0 may have the forerunner of STRANDS.
  const known: TypeName = typeof name === "string" && isTypeName(name) ? name : "STRANDS";
  return {
    name: known,
    at,
    ...(Array.isArray(values) && { values: values.map((value) => ({ text: String(value), at })) }),
  };
}

function readArgument(fields: Stanza, syntax: string, at: Position): Argument {
  const [type, name, ...rest] = fields;
  const [token, values, optional] = rest.slice(syntax === "1.0" ? 0 : 1);
  const text = typeof token === "string" && values ? (textOfCString(token) ?? token) : token;
  return {
    name: typeof name === "string" ? name : undefined,
    type: readType(type, values, at),
    default: typeof text === "string" ? { text, at } : undefined,
    optional: optional === true,
    doc: "",
    at,
  };
}

function readFunction(name: unknown, prototype: unknown, syntax: string, at: Position): Func {
  const [result, , , ...args] = list(prototype);
  return {
    kind: "function",
    name: String(name),
    returns: readType(list(result)[0], undefined, at),
    args: args.map((fields) => readArgument(list(fields), syntax, at)),
    restrict: [],
    doc: "",
    example: "",
    at,
  };
}

function readStanzas(vmod: Vmod, stanzas: Stanza[], syntax: string, into: Vmod["members"]): void {
  const { at } = vmod;
  for (const [keyword, first, ...rest] of stanzas) {
    const last = into.at(-1);
    if (keyword === "$FUNC" || keyword === "$METHOD") {
      into.push(readFunction(first, rest[0], syntax, at));
    } else if (keyword === "$RESTRICT" && last?.kind === "function") {
      last.restrict = list(first).map((scope) => ({ text: String(scope), at }));
    } else if (keyword === "$ALIAS") {
      const [target = "", object] = String(rest[0]).split(".").reverse();
      vmod.aliases.push({ name: String(first).replace(/.*\./, ""), target, object, doc: "", at });
    } else if (keyword === "$OBJ") {
      const inner = rest.filter((item) => Array.isArray(item)).map(list);
      const methods: Func[] = [];
      readStanzas(vmod, inner, syntax, methods);
      const constructor = readFunction(
        first,
        inner.find(([key]) => key === "$INIT")?.[1],
        syntax,
        at,
      );
      into.push({ ...constructor, kind: "object", nullOk: false, methods });
    }
  }
}

export function readVmodBinary(file: string): VmodBinary {
  const elf = readElf(file);
  const symbols = [...elf.defined].filter((name) => /^Vmod_\w+_Data$/.test(name));
  const symbol =
    symbols.find((name) => file.endsWith(`vmod_${name.slice(5, -5)}.so`)) ?? symbols[0];
  if (!symbol) throw new VmodkitError("project", `${file} is not a VMOD: it has no Vmod_NAME_Data`);

  const [major = 0, minor = 0] = elf.wordsOf(symbol, 2);
  const vmod = emptyVmod("rst", { file, line: 1, column: 1 });
  vmod.name = symbol.slice("Vmod_".length, -"_Data".length);
  vmod.abi = major === 0 ? "strict" : "vrt";
  const abi = /(?:Varnish|Vinyl)(?: [A-Z]\w*)* (?:\d[\w.-]*|trunk) \w+(?=["\0])/.exec(
    elf.bytes.toString("latin1"),
  );
  try {
    const stanzas = findJson(elf);
    const syntax = String(stanzas[0]?.[1]);
    readStanzas(vmod, stanzas, syntax, vmod.members);
    return {
      file,
      elf,
      vmod,
      abi: abi?.[0] ?? "unknown",
      syntax,
      ...(major > 0 && { vrt: { major, minor } }),
    };
  } catch (cause) {
    const message = `${file} has no readable description: it is damaged, or for a Varnish before 6.0`;
    throw new VmodkitError("project", message, { cause });
  }
}
