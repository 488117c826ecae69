/** The names that a declaration gets in VCL, C and C++. */
import type { Argument, Callable, Type, Vmod } from "./interface.ts";
import { CPP_RESERVED, VCL_RESERVED } from "./reserved.ts";

/** What both VCL and C accept as a name. */
export const IDENTIFIER = /^[A-Za-z][A-Za-z0-9_]*$/;
export const C_IDENTIFIER = /^[A-Za-z_][A-Za-z0-9_]*$/;

/** varnishd formats names into small fixed buffers, and asserts that they fit. */
export const MAX_NAME_LENGTH = 48;

/** The event function of the host, which every lowered .vcc names. */
export const HOST_EVENT = "vmodkit_event";

/** Why VCL could not import a module of this name, if it could not. */
export function moduleNameProblem(name: string): string | undefined {
  if (!IDENTIFIER.test(name)) return "it must be a letter, then letters, digits and underscores";
  if (VCL_RESERVED.has(name) || name.startsWith("vcl_")) return "VCL reserves that word";
  if (name.length > MAX_NAME_LENGTH) return `it is longer than ${MAX_NAME_LENGTH} characters`;
  return undefined;
}

/** A reserved word gains an underscore: `class` is `class_` in C++. */
export function cppName(name: string): string {
  return CPP_RESERVED.has(name) ? `${name}_` : name;
}

export function cppNamespace(vmod: Pick<Vmod, "name">): string {
  return `vmod::${cppName(vmod.name)}`;
}

/** A method cannot share the name of its class. */
export function cppMemberName({ member, object }: Callable): string {
  const name = cppName(member.name);
  return object && name === cppName(object.name) ? `${name}_` : name;
}

/** One name per parameter, none twice, and none the context's. */
export function cppParameterNames(args: readonly Argument[]): string[] {
  const taken = new Set(["ctx"]);
  return args.map((arg, index) => {
    let name = cppName(arg.name ?? `arg${index + 1}`);
    while (taken.has(name)) name += "_";
    taken.add(name);
    return name;
  });
}

function pascalCase(words: readonly string[]): string {
  const parts = words.flatMap((word) => word.split("_"));
  return parts.map((part) => part.charAt(0).toUpperCase() + part.slice(1)).join("");
}

export interface EnumUse {
  name: string;
  type: Type;
}

/** The `enum class` of each ENUM in a signature: `dump(ENUM {...} tz)` gives `DumpTz`. */
export function enumsOf({ member, object }: Callable): EnumUse[] {
  const uses = member.args.map(({ name, type }, i) => ({ role: name ?? `arg${i + 1}`, type }));
  if (member.kind === "function") uses.push({ role: "result", type: member.returns });
  return uses
    .filter(({ type }) => type.values)
    .map(({ role, type }) => ({
      name: type.cppName ?? pascalCase([object?.name ?? "", member.name, role]),
      type,
    }));
}

/** The name that vmodtool gives the C function, without the prefix. */
export function cName({ kind, member, object }: Callable): string {
  if (kind === "constructor") return `${member.name}__init`;
  return object ? `${object.name}_${member.name}` : member.name;
}

/** `object.method`, or the plain name. */
export function memberPath({ member, object }: Callable): string {
  return object ? `${object.name}.${member.name}` : member.name;
}

/** The name that failure messages carry: `hello.greet`. */
export function qualifiedName(vmod: Vmod, callable: Callable): string {
  return `${vmod.name}.${memberPath(callable)}`;
}
