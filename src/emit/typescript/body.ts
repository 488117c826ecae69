/** NAME.body.hpp: the C++ bodies that call the functions which the TypeScript exports. */
import { callablesOf, texts, type Callable, type Type, type Vmod } from "../../model/interface.ts";
import { cppMemberName, cppName, cppNamespace } from "../../model/names.ts";
import { isEngineCounter, LIMIT_NAMES, LIMITS } from "../../model/engine.ts";
import { factsOf } from "../../model/types.ts";
import { block, call, file, generatedNotice, lines } from "../c-text.ts";
import { cppArgumentType, cppSymbol, cppType } from "../cpp-signature.ts";
import { exportNames } from "./entry.ts";

/** The lists of native functions that a bundle may need besides those of `ctx`. */
export const NATIVE_LISTS = [
  "web",
  "crypto",
  "coverage",
  "responder",
  "filter",
  "timer",
  "wait",
  "fetch",
] as const;

export type NativeList = (typeof NATIVE_LISTS)[number];

const CALL = "vmodkit::engine::Call call(ctx);";

function choices({ values }: Type): string {
  return values ? `{"${texts(values).join('", "')}"}` : "";
}

/** Numbered, so that no name of the author's hides one of ours. */
function parameters(vmod: Vmod, callable: Callable): string[] {
  return callable.member.args.map((arg, at) => `${cppArgumentType(vmod, callable, arg)} a${at}`);
}

function statements(vmod: Vmod, callable: Callable, index: number): string[] {
  const { member } = callable;
  const passed = member.args.flatMap(({ type }, at) =>
    factsOf(type).state ? [] : `call.pass(${[`a${at}`, choices(type) || []].flat().join(", ")})`,
  );
  const args = callable.kind === "function" ? passed : ["call.pass(vmk_id_)", ...passed];
  const result =
    member.kind === "object"
      ? "call.result<void>();"
      : `return call.result<${cppType(vmod, callable, member.returns)}>(${choices(member.returns)});`;
  return [
    CALL,
    ...(member.kind === "object" ? ["vmk_id_ = call.new_object(name);"] : []),
    `call.run(${index}, {${args.join(", ")}});`,
    result,
  ];
}

function definition(vmod: Vmod, callable: Callable, index: number): string {
  const { member } = callable;
  const name = callable.kind === "function" ? cppSymbol(vmod, callable) : cppMemberName(callable);
  const [head, first] =
    member.kind === "object"
      ? [name, ["vmodkit::Context& ctx", "vmodkit::ObjectName name"]]
      : [`${cppType(vmod, callable, member.returns)} ${name}`, ["vmodkit::Context& ctx"]];
  const signature = call(head, [...first, ...parameters(vmod, callable)]);
  return block(signature, ...statements(vmod, callable, index));
}

function member(vmod: Vmod, callable: Callable, all: readonly Callable[]): string | false {
  if (callable.kind === "method") return false;
  if (callable.kind === "function") return definition(vmod, callable, all.indexOf(callable));
  const own = all.filter((other) => other === callable || other.object === callable.member);
  const members = own.map((other) => definition(vmod, other, all.indexOf(other)));
  return `${block(`class ${cppSymbol(vmod, callable)}`, "public:", ...members, "private:", "double vmk_id_;")};`;
}

function event(vmod: Vmod, name: string, index: number): string {
  return block(
    `void ${cppNamespace(vmod)}::${cppName(name)}(vmodkit::Context& ctx, vmodkit::Event event)`,
    "if (!vmodkit::engine::can_run(ctx)) return;",
    CALL,
    `call.run(${index}, {call.pass(event)});`,
    "call.result<void>();",
  );
}

function description(vmod: Vmod, natives: readonly NativeList[]): string {
  const limits = LIMIT_NAMES.map((name) => vmod.limits?.values[name] ?? LIMITS[name].usual);
  const counters = vmod.counters.filter((counter) => !isEngineCounter(counter));
  // An array cannot be empty.
  const list = (items: string[]): string => `{${[...items, "nullptr"].join(", ")}}`;
  return lines(
    "namespace vmodkit::engine {",
    `constexpr const char* counter_names[] = ${list(counters.map(({ name }) => `"${name}"`))};`,
    `constexpr NativeList native_lists[] = ${list(natives.map((name) => `${name}_natives`))};`,
    `${block(
      "constinit const Module this_module =",
      `.limits = {${limits.join(", ")}},`,
      `.function_count = ${exportNames(vmod).length},`,
      `.own_counters = {counter_names, ${counters.length}U},`,
      `.natives = {native_lists, ${natives.length}U},`,
    )};`,
    "}  // namespace vmodkit::engine",
  );
}

/** `missing` are the names that the TypeScript does not export. */
export function emitBody(
  vmod: Vmod,
  missing: readonly string[],
  natives: readonly NativeList[],
): string {
  const callables = callablesOf(vmod);
  const eventName = vmod.event?.text;
  return file(
    `// ${generatedNotice(vmod)}`,
    `#include <engine/call.hpp>\n\n#include "${vmod.name}.vmod.hpp"`,
    description(vmod, natives),
    ...callables
      .filter((callable) => !missing.includes(callable.member.name))
      .map((callable) => member(vmod, callable, callables)),
    eventName !== undefined &&
      !missing.includes(eventName) &&
      event(vmod, eventName, callables.length),
  );
}
