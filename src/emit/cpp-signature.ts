/** The C++ that an author must write for each declaration. */
import { callablesOf, mayBeAbsent } from "../model/interface.ts";
import type { Argument, Callable, Type, Vmod } from "../model/interface.ts";
import { formatPosition } from "../model/diagnostics.ts";
import {
  cppMemberName,
  cppName,
  cppNamespace,
  cppParameterNames,
  enumsOf,
} from "../model/names.ts";
import { factsOf } from "../model/types.ts";

export function cppType(vmod: Vmod, callable: Callable, type: Type): string {
  const use = type.values && enumsOf(callable).find((candidate) => candidate.type === type);
  return use ? `${cppNamespace(vmod)}::${cppName(use.name)}` : factsOf(type).cpp;
}

export function cppArgumentType(vmod: Vmod, callable: Callable, arg: Argument): string {
  const type = cppType(vmod, callable, arg.type);
  return mayBeAbsent(arg) ? `std::optional<${type}>` : type;
}

/** A function's or a class's full name, or a method's with its class. */
export function cppSymbol(vmod: Vmod, callable: Callable): string {
  const owner = callable.object ? `::${cppName(callable.object.name)}` : "";
  return `${cppNamespace(vmod)}${owner}::${cppMemberName(callable)}`;
}

export function cppParameters(vmod: Vmod, callable: Callable): string[] {
  const { args } = callable.member;
  const names = cppParameterNames(args);
  const declared = args.map(
    (arg, i) => `${cppArgumentType(vmod, callable, arg)} ${names[i] ?? ""}`,
  );
  return ["vmodkit::Context& ctx", ...declared];
}

/** The result and the name, which stand before the parameters. */
export function cppHead(vmod: Vmod, callable: Callable, name = cppMemberName(callable)): string {
  if (callable.kind === "constructor") return name;
  return `${cppType(vmod, callable, callable.member.returns)} ${name}`;
}

/** As it stands in its class or namespace, or under another `name`. */
export function cppSignature(vmod: Vmod, callable: Callable, name?: string): string {
  return `${cppHead(vmod, callable, name)}(${cppParameters(vmod, callable).join(", ")})`;
}

export function eventSignature(name: string): string {
  return `void ${name}(vmodkit::Context& ctx, vmodkit::Event event)`;
}

/** A definition that the module's sources must have. */
export interface Body {
  symbol: string;
  signature: string;
  declaredAt: string;
}

export function bodiesOf(vmod: Vmod): Body[] {
  const bodies = callablesOf(vmod).map((callable) => {
    const own = callable.kind === "constructor" ? `::${cppMemberName(callable)}` : "";
    const symbol = cppSymbol(vmod, callable) + own;
    const signature = cppSignature(vmod, callable, symbol);
    return { symbol, signature, declaredAt: formatPosition(callable.member.at) };
  });
  if (!vmod.event) return bodies;
  const symbol = `${cppNamespace(vmod)}::${cppName(vmod.event.text)}`;
  const declaredAt = formatPosition(vmod.event.at);
  return [...bodies, { symbol, signature: eventSignature(symbol), declaredAt }];
}
